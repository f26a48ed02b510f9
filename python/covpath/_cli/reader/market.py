"""Matrix Market files, as sequencing pipelines write them."""

import gzip
import io
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
import scipy.io
import scipy.sparse

from covpath._engine.errors import InputError
from covpath._inputs.chunks import Chunks

from .grid import Hints

_BANNER = b"%%matrixmarket"
# The bytes of text that are parsed at a time, and the entries of a chunk of samples.
_TEXT = 2**25
_ENTRIES = 2**23
_ENTRY = np.dtype([("sample", np.int32), ("variable", np.int32), ("value", np.float64)])


def _opened(file: str | Path) -> IO[bytes]:
    with open(file, "rb") as stream:
        is_packed = stream.read(2) == b"\x1f\x8b"
    return cast(IO[bytes], gzip.open(file)) if is_packed else open(file, "rb")


def is_one(file: str) -> bool:
    with suppress(Exception), _opened(file) as stream:
        return stream.read(len(_BANNER)).lower() == _BANNER
    return False


class Entries(Chunks):
    """Entries may come in any order, so they are dealt into a temporary file for each chunk."""

    def __init__(self, file: str, hints: Hints) -> None:
        self._file, self._is_transposed = file, bool(hints.transpose)
        with _opened(file) as stream:
            self._banner, sizes = _header(stream)
        self._shape, self._count = (sizes[0], sizes[1]), sizes[-1]
        self.n_rows, self.n_columns = self._shape[::-1] if hints.transpose else self._shape
        genes = _genes(file, self._shape[0])
        if genes and hints.transpose is None:
            raise InputError(
                "the list of features beside the file suggests that each row is a variable: "
                "give --transpose, or --no-transpose if it is a sample"
            )
        plain = [f"V{k + 1}" for k in range(self.n_columns)]
        self.names = genes if genes and hints.transpose else plain

    def load(self) -> Any:
        with _opened(self._file) as stream:
            whole = scipy.io.mmread(stream)
        whole = whole.T if self._is_transposed else whole
        return whole.tocsr() if scipy.sparse.issparse(whole) else whole

    def blocks(self) -> Iterator[Any]:
        words = self._banner.lower().split()
        if self._count <= _ENTRIES or b"coordinate" not in words or b"general" not in words:
            yield self.load()
            return
        n = self.n_rows or 0
        size = -(-n // -(-self._count // _ENTRIES))
        with tempfile.TemporaryDirectory(prefix="covpath-") as folder:
            for entries in self._entries():
                chunks = entries["sample"] // size
                for chunk in np.flatnonzero(np.bincount(chunks)).tolist():
                    with Path(folder, str(chunk)).open("ab") as stream:
                        stream.write(entries[chunks == chunk].data)
            for chunk, first in enumerate(range(0, n, size)):
                path = Path(folder, str(chunk))
                entries = np.fromfile(path, _ENTRY) if path.exists() else np.empty(0, _ENTRY)
                places = entries["sample"] - first, entries["variable"]
                yield scipy.sparse.csr_array(
                    (entries["value"], places), (min(size, n - first), self.n_columns)
                )

    def _entries(self) -> Iterator[Any]:
        """SciPy parses each stretch of lines as a file of its own."""
        total = 0
        with _opened(self._file) as stream:
            _header(stream)
            while text := stream.read(_TEXT) + stream.readline():
                if not (text := text.strip()):
                    continue
                total += (count := text.count(b"\n") + 1)
                sizes = b"%d %d %d\n" % (*self._shape, count)
                part = scipy.io.mmread(io.BytesIO(self._banner + sizes + text + b"\n"))
                if part.dtype.kind == "c":
                    raise InputError("the matrix holds complex numbers")
                entries = np.empty(count, _ENTRY)
                ends = (part.col, part.row) if self._is_transposed else (part.row, part.col)
                entries["sample"], entries["variable"], entries["value"] = *ends, part.data
                yield entries
        if total != self._count:
            raise InputError(f"the file declares {self._count:,} entries, but has {total:,}")


def _header(stream: IO[bytes]) -> tuple[bytes, list[int]]:
    banner = stream.readline()
    line = next(line for line in stream if line.strip() and not line.startswith(b"%"))
    return banner, [int(word) for word in line.split()]


def _genes(file: str, count: int) -> list[str] | None:
    """From a list of this many beside the file: their symbols, with the ID of those that repeat."""
    prefix, _, _ = Path(file).name.rpartition("matrix")
    for name in ("features.tsv", "features.tsv.gz", "genes.tsv", "genes.tsv.gz"):
        if (path := Path(file).with_name(prefix + name)).is_file():
            with _opened(path) as stream:
                rows = [line.split("\t")[:2] for line in stream.read().decode().splitlines()]
            if len(rows) == count:
                counts = Counter(row[-1] for row in rows)
                return [row[-1] if counts[row[-1]] == 1 else " ".join(row[::-1]) for row in rows]
    return None
