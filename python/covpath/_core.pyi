from collections.abc import Callable
from typing import Any

__version__: str

def call(
    operation: str,
    arguments: dict[str, Any],
    progress: Callable[[int, int], None] | None = None,
) -> dict[str, Any]: ...
