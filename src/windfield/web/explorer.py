"""The answers of the local map, as plain values. Nothing here knows of HTTP."""

import tempfile
import zipfile
from dataclasses import replace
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
from windfield.core.messages import code_of, command, listing
from windfield.energy_yield.installation import Installation
from windfield.geo.coast import borders, coastline
from windfield.geo.grid import Box, box_around, check_box
from windfield.geo.sphere import distances_km, unwrap_longitude
from windfield.io.places import read_sites
from windfield.network.marks import are_lone_model_points
from windfield.network.spatial import MIN_POSITIONS
from windfield.report.figures.maps import colour_range
from windfield.report.figures.style import rounded
from windfield.study.explore import View, left_out
from windfield.study.fitted import Question
from windfield.study.layers import HubLayers
from windfield.study.maps import hub_layers
from windfield.study.station_climate import station_climate
from windfield.study.summary import table_summary
from windfield.study.yields import Detail
from windfield.turbine import GENERIC, generic_turbine
from windfield.web import panels

# A turbine's name, and a hub height in m or None for its own.
Choice = tuple[str, float | None]

_SUGGESTIONS = 5
# The map's P90 is a few percent from a site's own, so more are tried than are suggested.
_CANDIDATES = 8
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


class Explorer:
    """A study that is fitted at once, and then answers for any place, turbine and hub height.

    ``installation`` is the one to begin with, and ``sites`` are the places to begin with. The map
    covers the ``extent``, or else those and the stations.

    Threads share the study without a lock. Its caches only gain entries that are whole and never
    change, so at worst two threads fit the same thing.
    """

    def __init__(
        self, study: Study, installation: Installation, sites: pd.DataFrame, extent: Box | None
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

    @property
    def first_choice(self) -> Choice:
        """The turbine that the map opens with."""
        return self._installation.turbine.name, None

    def _chosen(self, choice: Choice) -> Installation:
        name, hub_height = choice
        check_choice("The turbine", name, list(self._turbines))
        turbine = self._turbines[name]
        if hub_height is None:
            hub_height = turbine.hub_height
        assert hub_height is not None
        turbine = replace(turbine, hub_height=hub_height)
        return replace(self._installation, turbine=turbine, hub_height=hub_height)

    def _question(self, choice: Choice) -> Question:
        hub_height = self._chosen(choice).hub_height
        return self._study._fitted.question(read_sites(None), hub_height=hub_height)

    def _make_hub_layers(self, choice: Choice) -> HubLayers:
        return replace(hub_layers(self._question(choice), self._chosen(choice)), with_p90=True)

    def _make_view(self, box: Box, choice: Choice) -> View:
        return View.of(self._question(choice), self._hub_layers(choice), box)

    def overview(self) -> dict[str, Any]:
        """All that the page needs before its first question."""
        network = self._study._input
        stations = self._stations[["name", "latitude", "longitude"]].reset_index()
        return {
            "record": network.period,
            "simulated": network.simulated,
            "region": self.region,
            "stations": stations,
            "sites": [panels.position(site) for _, site in self._sites.iterrows()],
            "turbine": self._installation.turbine.name,
            "turbines": {name: turbine.hub_height for name, turbine in self._turbines.items()},
            "layers": panels.layer_looks(network.has_hours),
        }

    def site(self, sites: pd.DataFrame, choice: Choice, with_panel: bool) -> dict[str, Any]:
        """What ``energy`` gives as JSON. The ``panel`` is what the page shows of the first site."""
        detail: Detail = "climate" if with_panel else "energy"
        found = self._study._site_energy(sites, self._chosen(choice), detail)
        summary = table_summary(as_plain_messages(found.energy), "site")
        if found.hub is not None:
            km = distances_km(sites, self._stations)[0]
            panel = panels.site_panel(found.energy, found.hub, self._stations, km)
            summary["panel"] = panel | {"place": panels.position(sites.iloc[0])}
        return summary

    def station(self, name: str) -> dict[str, Any]:
        """What the page shows of a station."""
        network = self._study._fitted.network
        if name not in network.stations.index:
            known = listing(network.stations.index)
            raise InputError(f"There is no station {name[:60]!r}. Choose from {known}.")
        climate = station_climate(network.take(np.asarray(network.stations.index == name)))
        own_height = float(network.stations["height"][name])
        question = self._study._fitted.question(read_sites(None), hub_height=own_height)
        return {"panel": panels.station_panel(climate, left_out(question, name))}

    def map(self, box: Box, choice: Choice) -> dict[str, Any]:
        """The shores and borders in a box, and the layers of the region's part in it."""
        found: dict[str, Any] = {
            "coast": _lines(*coastline(box, _OUTLINE_DETAIL)),
            "borders": _lines(*borders(box, _OUTLINE_DETAIL)),
        }
        shown = _overlap(box, self.region)
        if shown is None:
            return found
        view = self._view(shown, choice)
        layers = {
            name: {"values": rounded(values, 4), "range": colour_range(values, view.on_land)}
            for name, values in view.layers.items()
        }
        return found | {"box": shown, "shape": list(view.shape), "layers": layers}

    def best(self, box: Box, choice: Choice, km_apart: float, on_water: bool) -> dict[str, Any]:
        """The best places in a box, from the highest P90 down, with the figures of ``energy``."""
        shown = _overlap(box, self.region)
        if shown is None:
            return {"sites": []}
        cells = self._view(shown, choice).best_cells(_CANDIDATES, km_apart, on_water)
        if cells.empty:
            return {"sites": []}
        cells = cells.assign(longitude=unwrap_longitude(cells["longitude"], 0))
        sites = read_sites(cells.round(4).to_numpy().tolist())
        energy = self._study._site_energy(sites, self._chosen(choice)).energy
        ranked = energy.sortby("p90_mwh", ascending=False).isel(site=slice(_SUGGESTIONS))
        shown_values = ranked[["hub_speed", "p50_mwh", "p90_mwh"]].drop_attrs()
        # This one puts the whole ranking in doubt. The others show when a place is chosen.
        warnings = [text for text in energy.attrs["warnings"] if code_of(text) == "no-skill"]
        return {"sites": table_summary(shown_values, "site")["sites"], "warnings": warnings}

    def archive(self, sites: pd.DataFrame, choice: Choice, scratch: Path) -> BytesIO:
        """A zip file of the sites' whole assessment, with a .tab file for each."""
        chosen = self._chosen(choice)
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
