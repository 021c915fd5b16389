"""The command line: it parses, calls the library and prints.

Commands import the library inside their bodies, so that help loads neither NumPy nor Numba.
"""

from rrsets._cli.app import main

__all__ = ["main"]
