"""What crosses to and from the Rust core: records, errors, progress, and its defaults."""

from covpath import _core

DEFAULTS = _core.call("defaults", {})
