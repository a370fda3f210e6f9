"""A turbine on its tower, with all that the user assumes about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from windfield.core.checks import check_between
from windfield.core.messages import option
from windfield.energy_yield.costs import Costs
from windfield.geo.obstacles import Obstacles
from windfield.geo.places import Places
from windfield.height.laws import ShearLaw
from windfield.layout import FarmLayout
from windfield.turbine import Turbine

# In m.
_HIGHEST_HUB = 300.0


@dataclass(frozen=True)
class Installation:
    """``hub_height`` is in m, and ``losses`` are shares by name.

    ``shear_law`` and ``air_density`` (kg/m³) are None unless the user states them. ``by_site``
    has the turbines, each with its hub height, of the sites that have their own. With a
    ``layout`` the sites form one farm, whose ``given_wake_loss`` may stand for the wake model.
    """

    turbine: Turbine
    hub_height: float
    losses: Mapping[str, float]
    shear_law: ShearLaw | None = None
    air_density: float | None = None
    by_site: Mapping[str, Turbine] = field(default_factory=dict)
    layout: FarmLayout | None = None
    given_wake_loss: float | None = None
    obstacles: Obstacles | None = None
    costs: Costs | None = None

    def __post_init__(self) -> None:
        check_between(option("hub_height"), self.hub_height, 2, _HIGHEST_HUB)
        check_between(option("air_density"), self.air_density, 0.5, 1.6)
        check_between("The share lost to wakes", self.given_wake_loss, 0, 0.99)
        for name, loss in self.losses.items():
            check_between(f"The share lost to {name}", loss, 0, 0.99)

    def at(self, site: object) -> "Installation":
        """That of the site of this name."""
        turbine = self.by_site.get(str(site))
        if turbine is None:
            return self
        return replace(self, turbine=turbine, hub_height=turbine.hub_height or self.hub_height)

    def hubs(self, sites: Places) -> Places:
        """The sites, each at its hub."""
        return sites.at_height([self.at(name).hub_height for name in sites.names])

    def on_taller_towers(self, sites: Places) -> "Installation":
        """With each site's hub a third higher, and by a section of 6 m at least."""
        by_site = {}
        for name in sites.names:
            own = self.at(name)
            taller = own.hub_height + max(round(own.hub_height / 3), 6)
            by_site[str(name)] = replace(own.turbine, hub_height=min(taller, _HIGHEST_HUB))
        return replace(self, by_site=by_site)

    @property
    def hub_heights(self) -> list[float]:
        """All that there are, in m, from the lowest up."""
        return sorted({self.hub_height, *(self.at(name).hub_height for name in self.by_site)})
