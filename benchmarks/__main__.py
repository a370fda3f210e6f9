"""Run the benchmarks that are named, or all of them."""

import argparse
import platform
import warnings

import windfield
from benchmarks import (
    accuracy,
    calibration,
    combinations,
    extremes,
    farms,
    faults,
    flow,
    hub_height,
    masts,
    oracles,
    papers,
    scale,
    siting,
    sources,
    speed,
    stand_ins,
    wakes,
)
from benchmarks.harness import Absent
from windfield.core.tasks import core_count

GROUPS = {
    module.__name__.split(".")[1]: module.CASES
    for module in (
        speed,
        scale,
        accuracy,
        faults,
        flow,
        extremes,
        oracles,
        papers,
        combinations,
        stand_ins,
        sources,
        calibration,
        farms,
        masts,
        wakes,
        siting,
    )
} | {"hub": hub_height.CASES}
CASES = {case.__name__: case for cases in GROUPS.values() for case in cases}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join([*GROUPS, *CASES]))
    names = parser.parse_args().names or GROUPS
    if unknown := set(names) - {*GROUPS, *CASES}:
        parser.error(f"no benchmark is named {', '.join(unknown)}")
    warnings.simplefilter("ignore")
    print(
        "windfield",
        windfield.__version__,
        "Python",
        platform.python_version(),
        "cores",
        core_count(),
    )
    for case in (case for name in names for case in GROUPS.get(name) or [CASES[name]]):
        print(f"\n## {case.__name__}: {case.__doc__}", flush=True)
        try:
            case()
        except (Absent, ModuleNotFoundError) as lack:
            print(f"Skipped: {lack}")
        except windfield.InputError as refusal:
            if "pip install" not in str(refusal):
                raise
            print(f"Skipped: {refusal}")


if __name__ == "__main__":
    main()
