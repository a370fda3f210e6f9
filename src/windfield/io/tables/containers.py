"""Workbooks, Parquet and DataFrames, turned into the text that the table engine reads."""

import csv
import datetime as dt
import io
import zipfile
from typing import TypeAlias

import pandas as pd
import pyarrow as pa

from windfield.core.errors import InputError
from windfield.io.formats import ghcnh
from windfield.io.sources import MAX_UNPACKED_BYTES, PathLike, file_source, unpack
from windfield.io.tables.other_files import refuse_other_files
from windfield.io.tables.text import Text, decode

TableLike: TypeAlias = PathLike | pd.DataFrame


def frame_text(label: str, frame: pd.DataFrame) -> Text:
    """A DataFrame as CSV. A named or dated index becomes a column."""
    from pyarrow import csv as arrow_csv

    if any(frame.index.names):
        frame = frame.reset_index(drop=all(name in frame for name in frame.index.names))
    elif isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis("time").reset_index()
    columns = []
    for _, column in frame.items():
        if isinstance(column.dtype, pd.DatetimeTZDtype) and not _all_dates(column):
            column = _zoned_times(column)
        elif column.dtype.kind not in "iufM":
            column = column.astype("string")
        columns.append(pa.array(column, from_pandas=True))
    stream = io.BytesIO()
    arrow_csv.write_csv(pa.table(columns, names=[str(name) for name in frame.columns]), stream)
    return decode(label, stream.getvalue(), "utf-8")


def _zoned_times(column: pd.Series) -> pd.Series:
    """Times in UTC, which is quick to read. Those of a zone such as India's keep their offset:
    without it, their hh:30 UTC would look like the middle of an hour."""
    in_utc = column.dt.tz_convert("UTC")
    same_minutes = column.dt.minute.equals(in_utc.dt.minute)
    return in_utc if same_minutes else column.astype("string")


def _all_dates(column: pd.Series) -> bool:
    """Local midnights name days, and would name the day before once moved to UTC."""
    return bool((column.dropna() == column.dropna().dt.normalize()).all())


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, dt.datetime):
        # A spreadsheet stores time as a fraction of a day, so 01:00 can come back as 00:59:59.999.
        return (value + dt.timedelta(milliseconds=500)).strftime("%Y-%m-%d %H:%M:%S")
    if isinstance(value, dt.timedelta):
        return "{:02d}:{:02d}".format(*divmod(round(value.total_seconds() / 60), 60))
    return " ".join(str(value).splitlines())


def _sheets(label: str, data: bytes) -> list[tuple[str, Text]]:
    from python_calamine import CalamineError, CalamineWorkbook

    if zipfile.is_zipfile(io.BytesIO(data)):
        entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
            raise InputError(f"{label} unpacks to over 2 GB, the limit. Save its sheets as CSV.")
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            name: book.get_sheet_by_name(name, load_merged_cells=False).to_python(False)
            for name in book.sheet_names
        }
    except (CalamineError, OSError, ValueError) as error:
        raise InputError(f"{label} is no readable workbook ({error}). Save it as CSV.") from None
    texts = []
    for name, rows in sheets.items():
        stream = io.StringIO()
        csv.writer(stream).writerows([map(_cell_text, row) for row in rows])
        if stream.getvalue().strip(',"\r\n'):
            where = label if len(sheets) == 1 else f"{label}, sheet {name}"
            texts.append((name, decode(where, stream.getvalue().encode(), "utf-8")))
    if not texts:
        raise InputError(f"{label} is empty. Check the file.")
    return texts


def _with_merged_members(table: pa.Table) -> pa.Table:
    """A column of mixed types may be stored as a structure, with one member for each type."""
    import pyarrow.compute as pc

    for position, field in enumerate(table.schema):
        if pa.types.is_struct(field.type) and all(m.name.startswith("member") for m in field.type):
            members = [member.cast(pa.string()) for member in table[position].flatten()]
            table = table.set_column(position, field.name, pc.coalesce(*members))
    return table


def texts_in(label: str, data: bytes) -> list[tuple[str, Text]]:
    """The tables in one unpacked file, each with its sheet's name, if it has one."""
    refuse_other_files(label, data)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _sheets(label, data)
    if not data.startswith(b"PAR1"):
        return [("", decode(label, data))]
    from pyarrow import parquet

    try:
        stored = parquet.ParquetFile(pa.BufferReader(data))
        columns = ghcnh.columns_read(stored.schema_arrow.names)
        width = len(columns) if columns else stored.metadata.num_columns
        if stored.metadata.num_rows * width > MAX_UNPACKED_BYTES / 4:
            raise InputError("it holds over 500 million cells")
        frame = _with_merged_members(stored.read(columns)).to_pandas()
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{label} is no readable Parquet ({error}). Save it as CSV.") from None
    return [("", frame_text(label, frame))]


def texts_of(table: TableLike, what: str) -> list[Text]:
    """The tables in a file or a DataFrame, for inputs such as stations and sites."""
    if isinstance(table, pd.DataFrame):
        return [frame_text(f"The {what} table", table)]
    files = unpack(file_source(table))
    texts = [text for source, data in files for _, text in texts_in(source.label, data)]
    if not texts:
        raise InputError(f"{table} holds no {what} table. Check the file.")
    return texts
