"""Lets `python -m tessera_plugin.cli` stand in for `tessera`."""

import sys

from . import main

if __name__ == "__main__":
    sys.exit(main())
