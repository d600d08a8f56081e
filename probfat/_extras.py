"""Optional dependencies."""

import importlib
from typing import Any

from probfat.errors import InputError


def optional(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"This needs the package {module}. In probfat's checkout, run: pip install '.[{extra}]'"
        ) from None
