"""The layers of a map at any places: the quick form of a site's steps, by Weibull distributions."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from windfield.climate.weibull import weibull_from_moments
from windfield.core.arrays import Array
from windfield.energy_yield.installation import Installation
from windfield.energy_yield.regional import CapacityFactors, LongTermRatios
from windfield.energy_yield.yields import MWH_A_YEAR_PER_KW
from windfield.geo.places import Places
from windfield.transfer.sources import Sources


@dataclass(frozen=True)
class HubLayers:
    """What turns a map into the long-term wind and the capacity factor at a turbine's hub.

    Means over a day or more say too little about the distribution for ``capacity_factors``.
    """

    installation: Installation
    long_term: LongTermRatios
    capacity_factors: CapacityFactors | None


@dataclass(frozen=True)
class Layers:
    """The ``sources``, whose stations are mapped by ``method``. It is sent to workers with tiles.

    Of the whole record and the sources' months, those that are ``shown`` are the ``periods``. Means
    over a month say nothing of the distribution, so only a shorter step ``has_distribution``.
    """

    sources: Sources
    method: str
    periods: tuple[str, ...]
    shown: Array
    has_distribution: bool

    def describe(self) -> dict[str, Any]:
        """What the stations' map has learned, if there is one."""
        return {} if self.sources.network is None else self.sources.network.map.describe()

    def at(self, places: Places, hub: HubLayers | None = None) -> dict[str, Array]:
        """Each layer at the places' own heights, as period × place or for the places alone."""
        opinions = self.sources.opinions(places, None, by_month=True)
        weighed = opinions.over_record()
        climate = opinions.climate
        mean = weighed.mean * climate.ratio
        # A month keeps the error of its own ratio to the whole record.
        log_variance = np.maximum(weighed.variance + climate.ratio_variance, 0)
        by_period = {"mean": mean, "sd": mean * np.sqrt(np.expm1(log_variance))}
        if self.has_distribution:
            wind = weibull_from_moments(mean, climate.pattern_factor * mean**3)
            by_period["weibull_k"] = wind.k
            by_period["weibull_c"] = wind.c
            by_period["power_density"] = wind.power_density
        layers = {name: values[self.shown] for name, values in by_period.items()}
        layers["extrapolation"] = opinions.is_extrapolation.astype(float)
        if hub is not None:
            layers |= self.at_hub(places, hub)
        # The bands of a GeoTIFF keep their numbers, so later layers follow the earlier ones.
        later = ["extrapolation", "hub_speed_sd", "p50_mwh", "p90_mwh"]
        if "capacity_factor" not in layers:
            later.insert(1, "hub_speed")
        earlier = [name for name in layers if name not in later]
        return {name: layers[name] for name in earlier + later if name in layers}

    def at_hub(self, places: Places, hub: HubLayers) -> dict[str, Array]:
        """The layers of the long term alone, at the hub above each place."""
        hubs = places.at_height(hub.installation.hub_height)
        opinions = self.sources.opinions(hubs, hub.installation.shear_law)
        weighed = opinions.over_long_term(hub.long_term.of_mean)
        sd = np.sqrt(weighed.variance)
        layers = {"hub_speed": weighed.mean, "hub_speed_sd": weighed.mean * sd}
        if hub.capacity_factors is not None:
            wind = hub.long_term.weibull(weighed.mean, opinions.climate.pattern_factor[0])
            median_scale = wind.c * weighed.to_median
            density = hub.capacity_factors.density_at(hubs)
            layers["capacity_factor"] = hub.capacity_factors.at(density, wind.k, median_scale)
            full_power = hub.installation.turbine.rated_power * MWH_A_YEAR_PER_KW
            layers["p50_mwh"] = layers["capacity_factor"] * full_power
            layers["p90_mwh"] = hub.capacity_factors.p90(density, wind.k, median_scale, sd)
        return layers
