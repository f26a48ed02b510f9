"""What the tests of the command's reader share."""

import numpy as np
from covpath._cli.reader import Hints, read


def read_text(folder, content, **hints):
    (folder / "data").write_bytes(content.encode())
    return read(str(folder / "data"), Hints(**hints))


def assert_reads_as(found, frame, *noted):
    assert found.table.columns == list(frame)
    np.testing.assert_array_equal(found.table.values, frame.to_numpy(float))
    for words in noted:
        assert words in " ".join(found.notes)
