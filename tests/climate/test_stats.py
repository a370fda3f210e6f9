import numpy as np
import pandas as pd
import pytest
from support import network_of, real

import windfield
from windfield import InputError, WindfieldWarning


def by_month(start, end):
    """A station whose speed is the number of the month, a little roughened."""
    time = pd.date_range(start, end, freq="h", inclusive="right")
    months = (time - pd.Timedelta("30min")).month.to_numpy()
    return network_of(months + np.resize([-0.1, 0.1], len(time)), 90.0, start=time[0])


def test_months_are_joined_by_month_when_the_record_starts_in_july():
    climate = windfield.stats(by_month("2022-07-01", "2023-07-01")).isel(station=0)
    assert climate["monthly_mean"].values == pytest.approx(np.arange(1, 13))
    assert climate["mean_of_monthly_means"] == pytest.approx(6.5)


def test_a_second_winter_is_warned_of_and_can_be_weighted_away():
    network = by_month("2022-01-01", "2023-04-01")
    with pytest.warns(WindfieldWarning, match="some months more often"):
        climate = windfield.stats(network, weight_months=True).isel(station=0)
    assert climate["mean_speed"] < 5.8
    assert climate["frequency"].values @ (climate["speed"].values + 0.5) == pytest.approx(
        6.5, abs=0.05
    )


def test_hours_are_local_and_name_their_clock():
    speed = 3.0 + 5 * (np.arange(1, 241) % 24 == 5)
    climate = windfield.stats(network_of(speed, latitude=[35], longitude=[135])).isel(station=0)
    # 04:00 to 05:00 UTC is 13:00 to 14:00 in Japan.
    assert (climate["utc_offset"], climate["diurnal_mean"].argmax("hour")) == (9, 13)


def test_years_and_typicality():
    speed = np.repeat([4.0, 5.0, 6.0], 8760) + np.resize([-1.0, 1.0], 3 * 8760)
    network = network_of(speed, start="2021-01-01 01:00")
    whole = windfield.stats(network).isel(station=0)
    assert whole["annual_mean"].values == pytest.approx([4, 5, 6])
    assert whole["interannual_variation"] == pytest.approx(0.2)
    last = windfield.stats(windfield.select(network, start=2023), reference=network)
    assert last["share_of_usual"].item() == pytest.approx(1.2)


def test_a_group_pools_its_stations_records(simulated):
    climate = windfield.stats(simulated, groups={"pair": ["SIM01", "SIM02"], "all": simulated})
    means = [np.nanmean(simulated.speed[:2]), np.nanmean(simulated.speed)]
    assert climate["mean_speed"].values == pytest.approx(means)


def test_selection_rules(simulated):
    table = simulated.stations
    assert len(windfield.select(simulated, start="2023-01-02", end="2023-01-03").time) == 48
    assert len(windfield.select(simulated, months=[1], hours=[0, 1]).time) == 62
    north = table.index[table["latitude"] > 56.2]
    ring = [[0, 56.2], [20, 56.2], [20, 60], [0, 60], [0, 56.2]]
    for rule in (
        {"bbox": (56.2, 0, 60, 20)},
        {"region": {"type": "Polygon", "coordinates": [ring]}},
    ):
        assert windfield.select(simulated, **rule).stations.index.equals(north)
    assert len(windfield.select(simulated, elevation=(20, 99))) == (table["elevation"] >= 20).sum()
    with pytest.raises(InputError, match="no station 'X'"):
        windfield.select(simulated, only="X")


def test_missing_nights_are_warned_of():
    network = windfield.select(real("switzerland-daytime"), only=["ABO", "AIG"])
    with pytest.warns(WindfieldWarning) as caught:
        windfield.stats(network)
    assert any("Nights are missing" in str(warning.message) for warning in caught)


def test_daily_data_leave_out_hours_and_directions_with_a_reason():
    climate = windfield.stats(real("ireland-daily"))
    assert set(climate.attrs["omitted"]) == {"hours", "directions"}
    assert "rose" not in climate
    assert "diurnal_mean" not in climate
    assert (climate["weibull_k"] > 1.5).all()
