"""``windfield serve``."""

import sys
import webbrowser
from contextlib import ExitStack
from functools import partial
from typing import Annotated

import windfield
from windfield.cli.options.common import AsJson
from windfield.cli.options.downloads import DownloadOptions, Gathering, SourceOrPlace
from windfield.cli.options.energy import (
    BackgroundOptions,
    LayoutOptions,
    TurbineOptions,
    YieldOptions,
)
from windfield.cli.options.places import CampaignOptions, SiteOptions
from windfield.cli.options.siting import AvoidOptions, CostOptions, ObstacleOptions
from windfield.cli.options.source import BOX
from windfield.cli.options.terrain import TerrainOptions
from windfield.cli.options.values import Count, Text, numbers, option
from windfield.cli.output import show
from windfield.cli.working import working

# The settings that belong to the study. The others belong to the turbine.
_OF_THE_STUDY = (
    "terrain",
    "campaign",
    "reference",
    "long_term",
    "background",
    "background_height",
    "background_model",
    "atlas",
    "atlas_height",
)


def _announce(fitting: ExitStack, opens: bool, as_json: bool, address: str) -> None:
    fitting.close()
    show({"url": address}, as_json, f"Open {address} and click on the map. Ctrl-C ends it.")
    sys.stdout.flush()
    # In a script or over SSH, a text browser would take the terminal.
    if opens and sys.stdout.isatty():
        webbrowser.open(address)


def serve(
    source: SourceOrPlace,
    places: SiteOptions,
    campaign: CampaignOptions,
    rasters: TerrainOptions,
    turbine: TurbineOptions,
    farm: LayoutOptions,
    obstacles: ObstacleOptions,
    costs: CostOptions,
    avoid: AvoidOptions,
    assumptions: YieldOptions,
    background: BackgroundOptions,
    downloads: DownloadOptions,
    port: Annotated[
        Count, option("Port on 127.0.0.1; else 8765, or any that is free.", "N")
    ] = None,
    extent: Annotated[Text, option("Edges of the map; else around the stations.", BOX)] = None,
    opens: Annotated[bool, option("Open a browser.", None, "--open/--no-open")] = True,
    as_json: AsJson = False,
) -> None:
    """Explore in the browser: click anywhere for its wind and yield."""
    from windfield.web.server import listening_socket

    # A port that is taken is refused before any work is done.
    listening_socket(port).close()
    box = numbers("--extent", extent, BOX)
    given = places.table(source)
    with ExitStack() as fitting:
        fitting.enter_context(working("Preparing the local map"))
        settings, sites = farm.arguments(turbine, given, source.crs)
        settings |= background.arguments() | costs.arguments()
        settings |= obstacles.arguments(source.crs) | avoid.arguments(source.crs)
        gathering = Gathering(source, sites, downloads)
        settings |= assumptions.arguments(source, sites, gathering.own)
        settings |= {"terrain": rasters.terrain(source.crs), "campaign": campaign.network(source)}
        network = gathering.completed(settings)
        of_study = {key: settings.pop(key) for key in _OF_THE_STUDY}
        study = windfield.Study(network, site=sites, **of_study)
        ready = partial(_announce, fitting, opens, as_json)
        windfield.serve(study, given, port=port, extent=box, ready=ready, **settings)
