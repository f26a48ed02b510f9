"""A web page that the core has made."""

import html
import os

from covpath._engine.errors import InputError

from .storage import check_replaceable, replacing

File = str | os.PathLike[str]


def check_file(file: File) -> None:
    """Refuse, before any work, a file that could not be written."""
    if not isinstance(file, str | os.PathLike) or not os.fspath(file):
        raise InputError(f"file must be the name of a file, not {file!r}")
    check_replaceable(file)


class Page:
    """It shows in a notebook, and ``str`` gives its HTML."""

    def __init__(self, text: str, file: File | None) -> None:
        self._text, self._file = text, file
        if file is not None:
            with replacing(file) as stream:
                stream.write(text.encode())

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        place = "" if self._file is None else f", in {os.fspath(self._file)}"
        return f"Page of {len(self._text) / 1000:,.0f} kB{place}"

    def _repr_html_(self) -> str:
        # A frame keeps the page's style and keys apart from the notebook's.
        return (
            '<iframe title="covpath" sandbox="allow-scripts allow-downloads" '
            'style="width: 100%; height: 640px; border: 1px solid #d9dce0" '
            f'srcdoc="{html.escape(self._text)}"></iframe>'
        )
