"""What every result records of the versions that made it."""

import platform
from functools import cache
from importlib.metadata import version

from probfat._version import __version__

_installed = cache(version)


def versions() -> dict[str, str]:
    packages = ("numpy", "scipy", "numba", "pymc", "arviz", "nutpie")
    return {
        "probfat": __version__,
        "python": platform.python_version(),
        **{name: _installed(name) for name in packages},
    }
