"""``windfield demo``."""

from pathlib import Path

import windfield
from windfield.cli.commands.assess import Folder, show_assessment
from windfield.cli.options.common import AsJson, Seed
from windfield.cli.working import working


def demo(output: Folder = Path("demo"), seed: Seed = 0, as_json: AsJson = False) -> None:
    """Write a simulated network and its hills as files, and assess them."""
    with working("Simulating a network"):
        assessment = windfield.demo(output, seed=seed)
    show_assessment(assessment, output, as_json)
