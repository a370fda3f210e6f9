import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support import write

import windfield
from windfield import InputError
from windfield.production.air import air_density
from windfield.production.turbine import GENERIC

SPEED, POWER = [3, 5, 8, 12, 25], [0, 200, 1000, 2000, 2000]
WTG = """<?xml version="1.0"?><WindTurbineGenerator Description="T 2000" RotorDiameter="80">
<SuggestedHeights><Height>78</Height></SuggestedHeights>
<PerformanceTable AirDensity="1.06"><DataPoint WindSpeed="3" PowerOutput="1"/>
</PerformanceTable>
<PerformanceTable AirDensity="1.225"><StartStopStrategy LowSpeedCutIn="3" HighSpeedCutOut="25"/>
<DataTable>{}</DataTable></PerformanceTable></WindTurbineGenerator>"""


@pytest.mark.parametrize("name", GENERIC)
def test_weibull_energy_equals_numerical_integration(name):
    turbine, density = windfield.read_turbine(name), stats.weibull_min(1.9, scale=7.5).pdf
    mean, _ = integrate.quad(
        lambda u: turbine.output(u) * density(u), 3, 25, points=turbine.speed, limit=200
    )
    assert turbine.weibull_energy(1.9, 7.5) == pytest.approx(mean * 8.76, rel=1e-4)


@pytest.mark.parametrize(
    "columns",
    [
        {"Wind speed [m/s]": SPEED, "Power [kW]": POWER},
        {"Speed": SPEED, "Power (K W)": POWER},
        {"Speed": SPEED, "Power in megawatts": np.divide(POWER, 1000)},
        {"speed": SPEED[::-1], "power": POWER[::-1]},
        {"wind_speed": SPEED, "value": np.multiply(POWER, 1000)},
        {"P (MW)": np.divide(POWER, 1000), "v (km/h)": np.multiply(SPEED, 3.6)},
    ],
)
def test_a_table_reads_the_same_in_any_unit_and_order(columns):
    turbine = windfield.read_turbine(pd.DataFrame(columns))
    np.testing.assert_allclose([turbine.speed, turbine.power], [SPEED, POWER])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"speed": [-3, *SPEED[1:]], "power": POWER}, "line 2: a wind speed cannot be negative"),
        ({"speed": SPEED, "power (kW)": np.multiply(POWER, 1000)}, "unit of the power"),
        ({"speed": SPEED, "power": np.divide(POWER, 1000)}, "may be kW or MW"),
        ({"speed": np.multiply(SPEED, 3.6), "power": POWER}, "another unit"),
        ({"speed": [3, 5, 5, 12, 25], "power": POWER}, "several powers"),
        ({"speed": SPEED, "thrust": POWER}, "needs the columns"),
    ],
)
def test_a_doubtful_curve_gets_a_clear_message(columns, message):
    with pytest.raises(InputError, match=message):
        windfield.read_turbine(pd.DataFrame(columns))


def test_a_wtg_file_gives_its_table_for_standard_air(tmp_path):
    points = "".join(
        f'<DataPoint WindSpeed="{u}" PowerOutput="{p}e3"/>'
        for u, p in zip(SPEED, POWER, strict=True)
    )
    turbine = windfield.read_turbine(write(tmp_path, "t.wtg", WTG.format(points)))
    assert (turbine.name, turbine.hub_height, turbine.power.tolist()) == ("T 2000", 78, POWER)


def test_air_follows_the_standard_atmosphere_and_the_gas_law():
    assert air_density([0, 1000, 2900], 0) == pytest.approx([1.2250, 1.1116, 0.9186], abs=2e-4)
    assert air_density(900, 100) == pytest.approx(air_density(1000, 0))
    assert air_density(0, 0, 0.0, 1000.0) == pytest.approx(1.2754, abs=1e-4)


def test_thin_air_lowers_the_power_but_does_not_move_cut_out():
    turbine = windfield.Turbine("t", SPEED, POWER)
    assert turbine.output([10, 24.9, 25.1], 1.225 * 0.8**3) == pytest.approx([1000, 2000, 0])
    assert turbine.output(24.9, 1.4) == 2000
