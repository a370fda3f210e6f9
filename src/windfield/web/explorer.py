"""The answers of the local map, as plain values. Nothing here knows of HTTP."""

import string
import tempfile
import zipfile
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windfield.api.publishing import as_plain_messages
from windfield.api.save import save
from windfield.api.study import Study
from windfield.core.checks import check_choice
from windfield.core.errors import InputError
from windfield.core.messages import command, listing
from windfield.energy_yield.costs import Costs
from windfield.energy_yield.installation import Installation
from windfield.energy_yield.losses import without_wake_loss
from windfield.farm.wakes import require_wake_model
from windfield.geo.coast import borders, coastline
from windfield.geo.grid import Box, box_around, check_box
from windfield.geo.obstacles import Obstacles
from windfield.geo.setbacks import NOTHING_AVOIDED, Avoided, Setbacks
from windfield.geo.sphere import distances_km, unwrap_longitude
from windfield.io.places import read_sites
from windfield.layout import FarmLayout
from windfield.network.marks import are_lone_model_points
from windfield.network.provenance import by_severity, joined
from windfield.network.spatial import MIN_POSITIONS
from windfield.report.figures.maps import colour_range
from windfield.report.figures.style import rounded
from windfield.siting.limits import MAX_ELEVATION, MAX_SLOPE, Limits
from windfield.study.explore import View, left_out
from windfield.study.fitted import Question
from windfield.study.layers import HubLayers
from windfield.study.maps import hub_layers
from windfield.study.search import Candidates
from windfield.study.series import SITE_FOLDS
from windfield.study.station_climate import station_climate
from windfield.study.summary import table_summary
from windfield.study.yields import Detail
from windfield.turbine import GENERIC, generic_turbine, require_fitting_rotor
from windfield.web import panels


@dataclass(frozen=True)
class Choice:
    """What the page has chosen: a ``turbine`` by name, and a hub height in m or None for its own.

    The ``obstacles`` that were drawn add to the study's, and ``costs`` take the place of its own.
    """

    turbine: str
    hub_height: float | None = None
    obstacles: Obstacles | None = None
    costs: Costs | None = None

    @property
    def of_map(self) -> "Choice":
        """As far as it changes the map."""
        return Choice(self.turbine, self.hub_height)


_SUGGESTIONS = 5
# In degrees. Web maps end here.
_POLAR_LIMIT = 85.0
_OUTLINE_DETAIL = 1200


def _overlap(view: Box, region: Box) -> Box | None:
    """The part of the region that is in view, if there is any."""
    south, west, north, east = view
    middle = (west + east) / 2
    turn = float(unwrap_longitude(middle, (region[1] + region[3]) / 2)) - middle
    south, north = max(south, region[0], -_POLAR_LIMIT), min(north, region[2], _POLAR_LIMIT)
    west, east = max(west + turn, region[1]), min(east + turn, region[3])
    return (south, west, north, east) if south < north and west < east else None


def _lines(longitude: np.ndarray, latitude: np.ndarray) -> list[Any]:
    """Lines that NaN keeps apart, as GeoJSON has them."""
    points = np.column_stack([longitude, latitude]).round(5)
    pieces = np.split(points, np.flatnonzero(np.isnan(longitude)) + 1)
    return [piece[:-1].tolist() for piece in pieces if len(piece) > 2]


def _geojson(shapes: Any) -> dict[str, Any]:
    import shapely

    parts = [part for part in shapely.get_parts(shapes) if not part.is_empty]
    features = [{"type": "Feature", "geometry": shapely.geometry.mapping(part)} for part in parts]
    return {"type": "FeatureCollection", "features": features}


class Explorer:
    """A study that is fitted at once, and then answers for any place, turbine and hub height.

    ``installation`` is the one to begin with, and ``sites`` are the places to begin with. The map
    covers the ``extent``, or else those and the stations.

    Threads share the study without a lock. Its caches only gain entries that are whole and never
    change, so at worst two threads fit the same thing.
    """

    def __init__(
        self,
        study: Study,
        installation: Installation,
        sites: pd.DataFrame,
        extent: Box | None,
        avoided: Avoided = NOTHING_AVOIDED,
    ) -> None:
        network = study._input
        network.require_series("A map of the yield")
        if are_lone_model_points(network) or network.stations["mast"].nunique() < MIN_POSITIONS:
            raise InputError(
                f"A map needs wind at {MIN_POSITIONS} positions or more. For a mast or a single "
                f"place, use {command('assess')}."
            )
        self._study = study
        self._installation = installation
        self._sites = sites
        self._avoided = avoided
        generic = {name: generic_turbine(name) for name in GENERIC}
        self._turbines = generic | {installation.turbine.name: installation.turbine}
        # Each holds a table or a grid, and so only the last few are kept.
        self._hub_layers = lru_cache(4)(self._make_hub_layers)
        self._view = lru_cache(4)(self._make_view)

        self._stations = self._question(self.first_choice).fit.network.stations
        places = pd.concat([table for table in (self._stations, sites) if len(table)])
        self.region = box_around(places) if extent is None else check_box("The extent", extent)
        # The first answer fits all that later ones need.
        first = sites if len(sites) else self._stations.iloc[[0]][["latitude", "longitude"]]
        self.site(first.iloc[[0]].rename_axis("site"), self.first_choice, with_panel=True)
        # What holds for the whole study goes with every figure.
        question = self._question(self.first_choice)
        of_map = question.fit.cross_validation(question.fit.choices.method, SITE_FOLDS)
        self._cautions = joined(
            question.attrs, of_map, {"warnings": by_severity(avoided.messages)["warnings"]}
        )["warnings"]

    @property
    def first_choice(self) -> Choice:
        """The turbine that the map opens with."""
        return Choice(self._installation.turbine.name)

    def _chosen(self, choice: Choice) -> Installation:
        check_choice("The turbine", choice.turbine, list(self._turbines))
        turbine = self._turbines[choice.turbine]
        hub_height = choice.hub_height or turbine.hub_height
        assert hub_height is not None
        turbine = replace(turbine, hub_height=hub_height)
        require_fitting_rotor(turbine)
        own = self._installation
        obstacles = own.obstacles or choice.obstacles
        if own.obstacles and choice.obstacles:
            obstacles = own.obstacles + choice.obstacles
        chosen = replace(own, turbine=turbine, hub_height=hub_height, by_site={}, layout=None)
        return replace(
            chosen, given_wake_loss=None, obstacles=obstacles, costs=choice.costs or own.costs
        )

    def _as_farm(self, sites: pd.DataFrame, choice: Choice) -> tuple[pd.DataFrame, Installation]:
        """These places as one farm; without any, the layout that the map was given."""
        chosen = self._chosen(choice)
        if sites.empty:
            if self._installation.layout is None:
                raise InputError("The map was given no layout. Give the farm's places.")
            own = replace(self._installation, obstacles=chosen.obstacles, costs=chosen.costs)
            return self._sites, own
        losses, wake_loss = without_wake_loss(chosen.losses)
        if wake_loss is None:
            require_wake_model()
        return sites, replace(
            chosen, layout=FarmLayout(sites), losses=losses, given_wake_loss=wake_loss
        )

    def _question(self, choice: Choice) -> Question:
        hub_height = self._chosen(choice).hub_height
        return self._study._fitted.question(read_sites(None), hub_height=hub_height)

    def _make_hub_layers(self, choice: Choice) -> HubLayers:
        return hub_layers(self._question(choice), self._chosen(choice))

    def _make_view(self, box: Box, choice: Choice) -> View:
        return View.of(self._question(choice), self._hub_layers(choice), box)

    def overview(self) -> dict[str, Any]:
        """All that the page needs before its first question."""
        network = self._study._input
        stations = self._stations[["name", "latitude", "longitude"]].reset_index()
        layout, costs = self._installation.layout, self._installation.costs
        obstacles = self._installation.obstacles
        starts = self._sites if layout is None else self._sites[:0]
        return {
            "cautions": panels.cautions(self._cautions),
            "has_layout": layout is not None,
            "has_elevation": self._study._fitted.terrain.ground is not None,
            "limits": {"slope": MAX_SLOPE, "elevation": MAX_ELEVATION},
            "costs": None if costs is None else asdict(costs),
            "avoided": _geojson(Setbacks(self._avoided, self.region).area()),
            "obstacles": _geojson([] if obstacles is None else obstacles.shapes),
            "record": network.period,
            "simulated": network.simulated,
            "region": self.region,
            "stations": stations,
            "sites": [panels.position(site) for _, site in starts.iterrows()],
            "turbine": self._installation.turbine.name,
            "turbines": {name: turbine.hub_height for name, turbine in self._turbines.items()},
            "layers": panels.layer_looks(network.has_hours),
        }

    def site(self, sites: pd.DataFrame, choice: Choice, with_panel: bool) -> dict[str, Any]:
        """What ``energy`` gives as JSON. The ``panel`` is what the page shows of the places."""
        detail: Detail = "climate" if with_panel and len(sites) == 1 else "energy"
        found = self._study._site_energy(sites, self._chosen(choice), detail)
        summary = table_summary(as_plain_messages(found.energy), "site")
        if found.hub is not None:
            km = distances_km(sites, self._stations)[0]
            on_water = bool(self._study._fitted.terrain.shows_water(sites)[0])
            panel = panels.site_panel(found.energy, found.hub, self._stations, km, on_water)
            summary["panel"] = panel | {"place": panels.position(sites.iloc[0])}
        elif with_panel:
            summary["panel"] = {"warnings": panels.cautions(summary["warnings"])}
        return summary

    def farm(self, sites: pd.DataFrame, choice: Choice) -> dict[str, Any]:
        """What ``energy`` gives of a layout, with what the page says of it as its ``panel``."""
        energy = self._study._site_energy(*self._as_farm(sites, choice)).energy
        summary = table_summary(as_plain_messages(energy), "site")
        return summary | {"panel": panels.farm_panel(energy, are_pins=not sites.empty)}

    def station(self, name: str) -> dict[str, Any]:
        """What the page shows of a station."""
        network = self._study._fitted.network
        if name not in network.stations.index:
            known = listing(network.stations.index)
            raise InputError(f"There is no station {name[:60]!r}. Choose from {known}.")
        climate = station_climate(network.take(np.asarray(network.stations.index == name)))
        own_height = float(network.stations["height"][name])
        question = self._study._fitted.question(read_sites(None), hub_height=own_height)
        panel = panels.station_panel(climate, left_out(question, name))
        return {"panel": panel | {"warnings": panels.cautions(self._cautions)}}

    def map(self, box: Box, choice: Choice) -> dict[str, Any]:
        """The shores and borders in a box, and the layers of the region's part in it."""
        found: dict[str, Any] = {
            "coast": _lines(*coastline(box, _OUTLINE_DETAIL)),
            "borders": _lines(*borders(box, _OUTLINE_DETAIL)),
        }
        shown = _overlap(box, self.region)
        if shown is None:
            return found
        view = self._view(shown, choice.of_map)
        layers = {
            name: {"values": rounded(values, 4), "range": colour_range(values, ~view.is_water)}
            for name, values in view.layers.items()
        }
        ground = {"water": view.is_water.astype(int).tolist(), "shade": rounded(view.shade, 2)}
        return found | ground | {"box": shown, "shape": list(view.shape), "layers": layers}

    def best(self, box: Box, choice: Choice, km_apart: float, limits: Limits) -> dict[str, Any]:
        """The best places in a box, as ``search`` finds them."""
        shown = _overlap(box, self.region)
        if shown is None:
            return {"sites": []}
        installation = self._chosen(choice)
        limits = replace(limits, avoided=self._avoided)
        question, hub = self._question(choice), self._hub_layers(choice.of_map)
        candidates = Candidates.of(question, hub, shown, limits, _SUGGESTIONS, km_apart)
        if candidates.sites.empty:
            return {"sites": []}
        ranked = self._study._ranked(candidates, installation, _SUGGESTIONS)
        shown_values = ranked[["hub_speed", "p50_mwh", "p90_mwh"]].drop_attrs()
        return {
            "sites": table_summary(shown_values, "site")["sites"],
            "warnings": panels.cautions(ranked.attrs["warnings"], string.ascii_uppercase),
            "limits": panels.cautions(candidates.eligibility.notes()),
        }

    def archive(self, sites: pd.DataFrame, choice: Choice, scratch: Path, as_farm: bool) -> BytesIO:
        """A zip file of the sites' whole assessment, with a .tab file for each."""
        sites, chosen = self._as_farm(sites, choice) if as_farm else (sites, self._chosen(choice))
        assessment = self._study._assess(sites, chosen)
        places = " and ".join(panels.position(site) for _, site in sites.iterrows())
        assessment.attrs["command"] = (
            f"{command('assess')} at {places}, for {chosen.turbine.name} at a hub height of "
            f"{chosen.hub_height:g} m, with the input and options that the local map was given"
        )
        content = BytesIO()
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            save(assessment, folder)
            energy = assessment.energy
            if energy is not None and "sector_frequency" in energy:
                for row in range(len(sites)):
                    save(energy.isel(site=[row]), Path(folder, f"site{row + 1}.tab"))
            with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                for path in sorted(Path(folder).iterdir()):
                    archive.write(path, path.name)
        content.seek(0)
        return content
