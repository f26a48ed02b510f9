"""What crosses to and from the Rust core: records, errors, progress, and its defaults."""

from covpath import _core

_core.wording = {"setting": '{option}="{value}"'}
DEFAULTS = _core.call("defaults", {})
