"""How large a table may be. A small file can unpack to more than any memory holds."""

from covpath._engine.errors import InputError

MOST_BYTES = 2**30
MOST_CELLS = 2**27


def check_bytes(count: int) -> None:
    if count > MOST_BYTES:
        raise InputError(
            f"the file unpacks to more than the limit of {MOST_BYTES / 2**30:g} GiB: "
            "if it really is a table, unpack it or save it as CSV"
        )


def check_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(
            f"the table is too large, with more than the limit of {MOST_CELLS:,} cells: "
            "load it in Python or R, and pass it to covpath there"
        )
