"""How long the command takes to read tall tables and the largest data sets, beside pandas.read_csv.

python -m benchmarks.reading [FILE ...]
"""

import csv
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from covpath._cli.reader import Hints, read

from .cases import data_folder
from .report import short, table
from .timing import median_seconds

NAMES = ["leukaemia", "myoblasts", "riboflavin", "stock_logret", "sachs"]
SHAPES = [(200_000, 50), (1_000_000, 10)]


def tall_tables(n: int, p: int) -> Iterator[tuple[str, str]]:
    rng = np.random.default_rng(0)
    exact = pd.DataFrame(rng.normal(size=(n, p))).add_prefix("x")
    frame = exact.round(4)
    yield "four decimals", frame.to_csv(index=False)
    yield "all 17 digits", exact.to_csv(index=False)
    yield "ratings", (exact + 3).round().clip(1, 5).astype(int).to_csv(index=False)
    yield "numbered rows", frame.to_csv(index_label="id")
    yield "named rows", frame.rename("s{}".format).to_csv(index_label="sample")
    yield "a column of text", frame.assign(arm=rng.choice(["ill", "well"], n)).to_csv(index=False)
    yield "2% NA", frame.mask(rng.random((n, p)) < 0.02).to_csv(index=False, na_rep="NA")
    yield "all quoted", frame.to_csv(index=False, quoting=csv.QUOTE_ALL)


def timed(name: str, file: Path) -> list[str]:
    ours = median_seconds(partial(read, str(file), Hints()))
    theirs = median_seconds(partial(pd.read_csv, file))
    return [name, short(ours), short(theirs), short(ours / theirs)]


def main() -> None:
    rows = [timed(Path(file).name, Path(file)) for file in sys.argv[1:]]
    if not rows:
        if folder := data_folder():
            rows = [timed(name, folder / f"{name}.csv.gz") for name in NAMES]
        with TemporaryDirectory() as scratch:
            file = Path(scratch, "tall.csv")
            for n, p in SHAPES:
                for name, content in tall_tables(n, p):
                    file.write_bytes(content.encode())
                    rows.append(timed(f"{n:,} x {p}, {name}", file))
    print(table(["Table", "covpath, s", "pandas, s", "Ratio"], rows), end="")


if __name__ == "__main__":
    main()
