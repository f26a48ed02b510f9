"""The browser in which pages are tested and timed."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

VIEWPORT = {"width": 1280, "height": 760}


@contextmanager
def launched() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium")
    if program is None:
        raise FileNotFoundError("chromium is not on the path: install it, as scripts/test does")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)
