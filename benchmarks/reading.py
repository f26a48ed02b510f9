"""How long the command takes to read the largest data sets, beside pandas.read_csv.

python -m benchmarks.reading [FILE ...]
"""

import sys
from functools import partial
from pathlib import Path

import pandas as pd
from covpath._cli.reader import Hints, read

from .cases import data_folder
from .report import short, table
from .timing import median_seconds

NAMES = ["leukaemia", "myoblasts", "riboflavin", "stock_logret", "sachs"]


def main() -> None:
    files, folder = [Path(file) for file in sys.argv[1:]], data_folder()
    if not files:
        if folder is None:
            sys.exit("name some files, or set COVPATH_DATA")
        files = [folder / f"{name}.csv.gz" for name in NAMES]
    rows = []
    for file in files:
        ours = median_seconds(partial(read, str(file), Hints()))
        theirs = median_seconds(partial(pd.read_csv, file))
        rows.append([file.name, short(ours), short(theirs), short(ours / theirs)])
    print(table(["File", "covpath, s", "pandas, s", "Ratio"], rows), end="")


if __name__ == "__main__":
    main()
