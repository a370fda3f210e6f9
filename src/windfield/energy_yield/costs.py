"""The cost of energy and the payback, from the user's own costs and price."""

from dataclasses import dataclass

import numpy as np

from windfield.core.checks import check_between
from windfield.core.errors import InputError
from windfield.core.messages import Message, note, option, warning

_MOST_MONEY = 1e12


@dataclass(frozen=True)
class Costs:
    """What a turbine costs and what its energy is worth, in any one currency, at today's prices.

    With a rated power P in kW and a yield E in MWh a year, the levelised cost of energy is
    (cost × CRF + running_cost) × P / E. The capital recovery factor is CRF = r / (1 − (1 + r)⁻ⁿ).
    The simple payback is cost × P / (price × E − running_cost × P) years. Tax is left out.

    Attributes
    ----------
    cost
        To buy and build, per kW of rated power.
    running_cost
        Per kW and year.
    price
        Per MWh. Without it there is no payback.
    discount_rate
        r, as a share a year: 0.06 for 6%.
    lifetime
        n, in years.

    Examples
    --------
    >>> import windfield
    >>> costs = windfield.Costs(1500, 40, price=80, discount_rate=0.06)
    >>> round(costs.lcoe(3000, 9000), 1), costs.payback_years(3000, 9000)
    (56.9, 7.5)
    """

    cost: float
    running_cost: float = 0.0
    price: float | None = None
    discount_rate: float = 0.0
    lifetime: float = 20

    def __post_init__(self) -> None:
        check_between(option("Costs.cost"), self.cost, 0, _MOST_MONEY)
        check_between(option("Costs.running_cost"), self.running_cost, 0, _MOST_MONEY)
        check_between(option("Costs.price"), self.price, 0, _MOST_MONEY)
        check_between(option("Costs.lifetime"), self.lifetime, 1, 100)
        if not 0 <= self.discount_rate <= 0.5:
            raise InputError(
                f"{option('Costs.discount_rate')} is {100 * self.discount_rate:g}% a year. Give "
                "from 0 to 50%."
            )

    def lcoe(self, rated_kw: float, mwh: float) -> float:
        """Per MWh, of a turbine that gives so many MWh a year; NaN if it gives none."""
        rate = self.discount_rate
        recovery = rate / (1 - (1 + rate) ** -self.lifetime) if rate > 1e-9 else 1 / self.lifetime
        yearly = rated_kw * (self.cost * recovery + self.running_cost)
        return yearly / mwh if mwh > 0 else np.nan

    def payback_years(self, rated_kw: float, mwh: float) -> float:
        """Undiscounted; NaN if the income never covers the running cost."""
        margin = (self.price or 0) * mwh - self.running_cost * rated_kw
        return self.cost * rated_kw / margin if margin > 0 else np.nan


def cost_values(costs: Costs | None, rated_kw: float, p50: float, p90: float) -> dict[str, float]:
    """At P50 and at P90, by the names of the results."""
    if costs is None:
        return {}
    values = {"lcoe": costs.lcoe(rated_kw, p50), "lcoe_p90": costs.lcoe(rated_kw, p90)}
    if costs.price is not None:
        values["payback_years"] = costs.payback_years(rated_kw, p50)
        values["payback_years_p90"] = costs.payback_years(rated_kw, p90)
    return values


def about_costs(costs: Costs | None) -> list[Message]:
    """What the cost of energy rests on, and what it lacks."""
    if costs is None:
        return []
    text = (
        f"The cost of energy is over {costs.lifetime:g} years, at a discount rate of "
        f"{100 * costs.discount_rate:.3g}%, in the currency that was given. The payback is "
        "undiscounted. Both are before tax."
    )
    messages = [note("costs", text)]
    if 0 < costs.discount_rate < 0.005:
        text = f"The discount rate is only {100 * costs.discount_rate:.2g}% a year. Is that meant?"
        messages.append(warning("tiny-discount-rate", text))
    if not costs.running_cost:
        text = (
            "No running cost was given, so the cost of energy and any payback are too low. Give "
            f"{option('Costs.running_cost')}."
        )
        messages.append(warning("no-running-cost", text))
    return messages
