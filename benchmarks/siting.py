"""The search for the best places: whether it stays on land, finds the best, and is quick."""

import contextlib
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from pyproj import Transformer

import windfield
from benchmarks.harness import files_of, process, real, shared, timed
from windfield.api.arguments import read_installation
from windfield.geo.grid import Grid
from windfield.io.places import read_sites
from windfield.siting.limits import Eligibility, Limits
from windfield.web.explorer import Explorer

# South, west, north and east.
DUTCH_VIEWS = {
    "Flevoland": (52.315, 5.18, 52.785, 6.02),
    "the Wadden": (52.87, 4.7, 53.53, 5.9),
    "Zeeland": (51.315, 3.48, 51.785, 4.32),
    "Holland": (51.8, 3.9, 52.4, 4.9),
}
SWITZERLAND = (45.8, 5.9, 47.85, 10.55)
# In m. The raster's water has 0.001 or less.
WATER = 0.002


def roughness_at(found):
    with rasterio.open(shared("terrain/netherlands_roughness.tif")) as raster:
        to_raster = Transformer.from_crs(4326, raster.crs, always_xy=True)
        points = zip(
            *to_raster.transform(found["longitude"].values, found["latitude"].values), strict=True
        )
        return np.array([value[0] for value in raster.sample(points)])


def on_land():
    """Suggestions in water by the Dutch roughness raster, with it as an input and without."""
    raster = windfield.Terrain(roughness=shared("terrain/netherlands_roughness.tif"))
    corners = np.random.default_rng(0).uniform((51.3, 3.4), (53.0, 6.0), (20, 2))
    others = [(south, west, south + 0.47, west + 0.84) for south, west in corners]
    for name, terrain in (("With the raster", raster), ("By the world's mask", None)):
        study = windfield.Study(real("netherlands"), terrain=terrain)
        for which, views in (("four views", DUTCH_VIEWS.values()), ("random views", others)):
            lengths = []
            for view in views:
                with contextlib.suppress(windfield.InputError):
                    lengths += list(roughness_at(study.search(extent=view)))
            wet = sum(0 < length < WATER for length in lengths)
            print(f"{name}, {which}: {wet} of {len(lengths)} in water")


def best_on_grid(study, box, cell, count=20):
    """The own P90 of the best eligible cells of a map."""
    cells = study.map(extent=box, cell=cell, hub_height=100)["p90_mwh"].values.ravel()
    places = Grid.covering(box, cell).places(np.arange(len(cells)))
    is_allowed = Eligibility(Limits(), study._fitted.terrain, box).allows(places)
    best = np.argsort(-np.where(is_allowed, cells, 0))[:count]
    return study.energy(places.iloc[best])["p90_mwh"].max().item()


def swiss_study():
    terrain = windfield.Terrain(elevation=shared("terrain/switzerland_elevation_400m.tif"))
    return windfield.Study(real("switzerland-daytime"), terrain=terrain)


def best_place():
    """The first suggestion against a fine grid, in Switzerland and in two parts of it."""
    study = swiss_study()
    views = {
        "Switzerland": (SWITZERLAND, 0.4),
        "the plateau": ((46.9, 7.4, 47.3, 8.2), 0.15),
        "the Grisons": ((46.5, 9.2, 46.8, 9.7), 0.1),
    }
    for name, (box, cell) in views.items():
        seconds, found = timed(lambda box=box: study.search(extent=box), 1)
        first, on_grid = found["p90_mwh"][0].item(), best_on_grid(study, box, cell)
        print(f"{name}: P90 {first:,.0f} in {seconds:.1f} s; {on_grid:,.0f} on a grid of {cell} km")


def _write_hills(path):
    """Fractal hills of 90 m cells over 300 by 300 km of the Netherlands."""
    side = 3334
    frequency = np.hypot(np.fft.fftfreq(side)[:, None], np.fft.rfftfreq(side)) + 0.002
    spectrum = np.fft.rfft2(np.random.default_rng(0).standard_normal((side, side))) / frequency**2
    hills = np.fft.irfft2(spectrum, (side, side))
    transform = rasterio.Affine(90, 0, 0, 0, -90, 620_000)
    with rasterio.open(
        path, "w", "GTiff", side, side, 1, "EPSG:28992", transform, "float32"
    ) as file:
        file.write((300 + 80 * hills / hills.std()).astype("float32"), 1)


def search_speed():
    """A search of 100 by 100 km at 90 m, from the start; and a click on that terrain."""
    observations, stations = files_of("netherlands")
    roughness = shared("terrain/netherlands_roughness.tif")
    with tempfile.TemporaryDirectory() as folder:
        _write_hills(hills := Path(folder, "hills.tif"))
        words = observations, "--stations", stations, "--dem", hills, "--roughness", roughness
        seconds, gb = process("-m", "windfield", "search", *words, "--extent", "51.7,5,52.6,6.46")
        lone, _ = process("-m", "windfield", "energy", *words, "--at", "52,5.5")
        print(
            f"Search: {seconds:.0f} s and {gb:.2f} GB; {seconds / lone:.1f} times one site's energy"
        )
        study = windfield.Study(real("netherlands"), terrain=windfield.Terrain(hills, roughness))
        explorer = Explorer(study, read_installation(*[None] * 6), read_sites(None), None)
        places = np.random.default_rng(0).uniform((51.7, 5), (52.6, 6.4), (20, 2)).tolist()
        clicks = [
            timed(lambda at=at: explorer.site(read_sites(at), explorer.first_choice, True), 1)[0]
            for at in places
        ]
        print(f"Clicks at new places: {np.median(clicks):.2f} s, and {max(clicks):.2f} s at most")


CASES = [on_land, best_place, search_speed]
