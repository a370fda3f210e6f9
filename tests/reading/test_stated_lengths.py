"""Units and turbine names that a file of places states in a way of its own."""

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from support import SITE, near, write

import windfield
from windfield.io.measured_sites import read_measured_sites
from windfield.io.obstacles import read_obstacles
from windfield.io.places import read_sites

PLACE = {"latitude": [56.3], "longitude": 8.8}


def test_a_bare_column_of_units_holds_for_a_measured_speed_and_for_an_obstacles_sizes():
    measured = pd.DataFrame(PLACE | {"height": 80, "speed": 13.2, "unit": "knots"})
    assert read_measured_sites(measured, None)[0]["speed"].item() == near(6.79, abs=0.005)
    barn = read_obstacles(pd.DataFrame(PLACE | {"height": 30, "width": 100, "unit": "ft"}))
    assert [barn.height.item(), barn.width.item()] == pytest.approx([9.144, 30.48])


def test_a_third_coordinate_is_in_the_unit_of_its_vertical_datum(tmp_path):
    point = shapely.to_wkb(np.array([shapely.Point(500_000, 5_760_000, 328)]))
    pyogrio.raw.write(
        tmp_path / "a.gpkg", point, [], [], geometry_type="Point Z", crs="EPSG:32631+6360"
    )
    assert read_sites(tmp_path / "a.gpkg")["elevation"].item() == near(99.97, abs=0.01)


def test_a_turbine_that_floris_only_names_is_asked_for(simulated, tmp_path):
    text = "farm:\n  layout_x: [490000, 491000]\n  layout_y: [6240000, 6240000]\n"
    file = write(tmp_path, "farm.yaml", text + "  turbine_type: [nrel_5MW]\n")
    with pytest.raises(windfield.InputError, match="nrel_5MW has no power curve"):
        windfield.energy(simulated, layout=windfield.read_layout(file, crs="EPSG:32632"))


def test_a_sites_height_that_is_not_the_hubs_is_noted(simulated):
    def notes(**columns):
        sites = pd.DataFrame({"latitude": [SITE[0]], "longitude": SITE[1]} | columns)
        return " ".join(windfield.energy(simulated, sites).attrs["notes"])

    assert "is not taken as the hub's" in notes(height=120)
    assert "is not taken as the hub's" not in notes(height=100) + notes(hub_height=120)
