"""Unpacking a file, and telling its format by its first bytes."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from covpath._engine.errors import InputError

from . import limits, r_objects, text, typed, workbook
from .grid import Grid, Hints
from .libraries import choose, reading

_ZIP = b"PK\x03\x04"
_PACKINGS: dict[str, tuple[bytes, Callable[[io.BytesIO], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
}
_FORMATS: dict[bytes, Callable[[bytes, Hints], Grid]] = {
    _ZIP: workbook.cells,
    rb"PAR1\x15": typed.parquet,
    rb"\$FL[23]": typed.spss,
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[^\n]": typed.stata,
    rb"\0{12}\xc2\xea\x81\x60": typed.sas,
    rb"RD[XAB][23]\r?\n|[XB]\n[\0\2\3]\0\0|A\r?\n[23]\r?\n\d{6}\r?\n": r_objects.cells,
}
_UNREAD = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file: save it as .xlsx or CSV",
    rb"ARROW1\0|FEA1\0": "a Feather file: save it as Parquet or CSV",
    rb"\x28\xb5\x2f\xfd": "packed by Zstandard: unpack it first",
    rb"(?s).{257}ustar[\0 ]": "a tar archive: unpack it first",
}
_PIECE = 2**22


def unpacked(file: str, member: str | None) -> bytes:
    """The bytes within up to two layers of packing, as of an .rds file in a zip archive."""
    raw = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    for _ in range(2):
        if raw.startswith(_ZIP):
            raw = _unzipped(raw, member)
        for name, (start, opener) in _PACKINGS.items():
            if re.match(start, raw):
                with reading(name):
                    raw = _inflated(raw, opener)
                break
    return raw


def _inflated(raw: bytes, opener: Callable[[io.BytesIO], Any]) -> bytes:
    """A large stream is measured before it is kept, so that refusing it takes no memory."""
    with opener(io.BytesIO(raw)) as stream:
        start: bytes = stream.read(16 * _PIECE)
        size = len(start)
        limits.check_bytes(size)
        while piece := stream.read(_PIECE):
            size += len(piece)
            limits.check_bytes(size)
    if size == len(start):
        return start
    with opener(io.BytesIO(raw)) as stream:
        return bytes(stream.read())


def _unzipped(raw: bytes, member: str | None) -> bytes:
    """A workbook as it is, or the table in any other archive."""
    with reading("zip or .xlsx"), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        # zipfile never gives more than the size that a member declares.
        limits.check_bytes(sum(info.file_size for info in archive.infolist()))
        names = [info.filename for info in archive.infolist() if not info.is_dir()]
        if "mimetype" in names or "xl/workbook.bin" in names:
            raise InputError("this is an OpenDocument or .xlsb file: save it as .xlsx or CSV")
        if "[Content_Types].xml" in names:
            return raw
        names = [name for name in names if not PurePosixPath(name).name.startswith(".")]
        tables = [name for name in names if "readme" not in name.lower()]
        with archive.open(choose(names, tables, member, "files")) as stream:
            return stream.read(limits.MOST_BYTES)


def cells(raw: bytes, hints: Hints) -> Grid:
    for start, what in _UNREAD.items():
        if re.match(start, raw):
            raise InputError(f"this is {what}")
    read = next((read for start, read in _FORMATS.items() if re.match(start, raw)), text.cells)
    grid = read(raw, hints)
    if not grid.codes.size:
        raise InputError("the file is empty")
    return grid
