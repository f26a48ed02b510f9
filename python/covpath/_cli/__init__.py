"""A file comes in through ``reader``, and ``command`` makes a network of it."""

from .command import main as main
