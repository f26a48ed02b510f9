"""``python -m covpath`` is the ``covpath`` command."""

import sys

from ._cli import main

sys.exit(main())
