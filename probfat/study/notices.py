"""What every result records: the warnings raised on the way, and the versions that made it."""

import platform
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version

from probfat._version import __version__
from probfat.errors import ProbfatWarning


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Hold back our warnings and list them once the block ends. Those of other packages pass."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ProbfatWarning)
        yield messages
    messages += dict.fromkeys(str(item.message) for item in caught if item.category is ProbfatWarning)
    for item in caught:
        if item.category is not ProbfatWarning:
            warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)


def versions() -> dict[str, str]:
    packages = ("numpy", "scipy", "numba", "pymc", "arviz", "nutpie")
    return {"probfat": __version__, "python": platform.python_version(), **{name: version(name) for name in packages}}
