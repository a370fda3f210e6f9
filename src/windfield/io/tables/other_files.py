"""Files that are no tables: what each is, and what to do with it."""

import re

from windfield.core.errors import InputError
from windfield.core.messages import option


def _kinds() -> dict[bytes, tuple[str, str]]:
    """By how each starts."""
    places = f"It can serve as {option('sites')}, {option('stations')} or {option('outline')}."
    raster = f"A raster can serve as {option('Terrain.elevation')} or {option('background')}."
    turbine = f"It can serve as {option('turbine')}."
    table = "Save the table as CSV."
    return {
        rb"%PDF": ("a PDF document", "Copy its table into a spreadsheet."),
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture", "Give the numbers as a table."),
        rb"II[*+]\x00|MM\x00[*+]": ("a TIFF raster", raster),
        rb"DS(AA\s|BB|RB)": ("a Surfer grid", raster),
        rb"(?i)ncols +\d+\s+nrows": ("an ESRI grid", raster),
        rb"\x00\x00\x27\x0a": ("a shapefile", places),
        rb"SQLite format 3": ("a GeoPackage or another database", places),
        rb"7z\xbc\xaf|Rar!": ("a 7z or RAR archive", "Unpack it first."),
        rb"MATLAB \d": ("a MATLAB file", table),
        rb"\x93NUMPY|\x80[\x02-\x05]|ARROW1": ("a program's own data", table),
        rb"\{\\rtf": ("a text document", "Copy its table into a spreadsheet."),
        rb"version https://git-lfs": ("a Git LFS pointer", "Fetch the file with git lfs pull."),
        rb"[^\n]*<coordinates>[^\n]*\n *\d+\s+\d+\s+\d+\s*\n": (
            "a WAsP generalised wind climate (.lib)",
            f"It can serve as {option('atlas')}.",
        ),
        rb"(?is)<.*<(\w+:)?kml\b|<kml\b": ("KML", places),
        rb"(?s)(<.*)?<WindTurbineGenerator": ("a WAsP turbine (.wtg)", turbine),
        rb"(?s)(<.*)?<(\w+:)?PowerCurve\b": (
            "a power curve in PCWG's XML",
            "Save its speeds and powers as a table.",
        ),
        rb"(?is)(<.*)?<(!doctype html|html|table)\b": (
            "a web page",
            "If it came from a download, that failed: try again. If it shows a table, save that "
            "as CSV.",
        ),
        rb"<\?xml": ("XML of an unknown kind", table),
        rb'(?s)\{\s*".*"(features|geometry|coordinates)"': ("GeoJSON", places),
        rb'\[?\s*\{\s*"[^\n]*(\n\s*["}\]{[]|\s*$)': ("JSON of an unknown kind", table),
    }


def _by_suffix() -> dict[str, tuple[str, str]]:
    """Those that have no mark of their own."""
    export = "Export its data as text with the program that made it."
    return {
        "ya?ml": ("YAML", f"It can serve as {option('turbine')} or {option('sites')}."),
        "lib|gwc": ("a WAsP generalised wind climate", f"It can serve as {option('atlas')}."),
        "wrg|rsf": ("a wind resource grid", "Give a series, or a raster of mean speed."),
        "map": ("a WAsP vector map", "Give its elevation or its roughness as a raster."),
        "dbf|shx|prj": ("a part of a shapefile", f"Give its .shp file as {option('sites')}."),
        "rld|rwd|ndf": ("a logger's raw file", export),
        "windog|wwh|w3[0-9]p": ("another program's project", export),
        "docx?|odt|pptx?": ("a document", "Copy its table into a spreadsheet."),
    }


def refuse_other_files(label: str, data: bytes) -> None:
    """Refuse a file that is plainly no table, by its name for what it is."""
    start = data[:3000].removeprefix(b"\xef\xbb\xbf").lstrip()
    found = [kind for mark, kind in _kinds().items() if re.match(mark, start)]
    found += [kind for end, kind in _by_suffix().items() if re.search(rf"(?i)\.({end})$", label)]
    if found:
        what, remedy = found[0]
        raise InputError(f"{label} is {what}, and no table. {remedy}")
