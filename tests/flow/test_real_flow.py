"""The flow against a measured hill, a measured coast, and WAsP."""

import pytest

from benchmarks import flow
from benchmarks.harness import Absent


def measured(errors, *arguments):
    try:
        return errors(*arguments)
    except Absent as reason:
        pytest.skip(str(reason))


def test_askervein(tmp_path):
    found = measured(flow.askervein_errors, tmp_path)
    assert found["RMS"].max() <= 0.1
    assert found["top by energy"].tolist() == pytest.approx(found["measured"].tolist(), rel=0.08)


def test_canela():
    found = measured(flow.canela_errors, 7)
    assert found.loc["speed-up, RIX under 5%", "RMS"] <= 0.03
    assert found.loc["speed-up", "RMS"] <= 0.05
    assert found["correlation"].min() > 0.97


def test_hovsore():
    assert measured(flow.hovsore_errors).loc["rasters", ["sea", "land"]].abs().max() <= 6
