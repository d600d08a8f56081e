"""Checks of arguments, shared by every layer."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from probfat.errors import InputError, suggest

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = Any  # a float for scalar arguments, an array otherwise


def floats(values: ArrayLike, name: str) -> Array:
    """`values` as float64. Masked entries become NaN, so that no later check overlooks them."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex numbers")
        if isinstance(values, np.ma.MaskedArray):
            return np.asarray(np.ma.filled(values.astype(np.float64), np.nan))
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be real numbers ({error}).") from None


def require(valid: ArrayLike, values: Array, name: str, rule: str) -> Array:
    valid = np.asarray(valid)
    if not valid.all():
        index = tuple(int(i) for i in np.unravel_index(np.argmin(valid), valid.shape))
        place = "" if not index else f" at index {index[0] if len(index) == 1 else index}"
        raise InputError(f"{name} must be {rule}, but is {values[index]:g}{place}.")
    return values


def finite(values: ArrayLike, name: str) -> Array:
    array = floats(values, name)
    return require(np.isfinite(array), array, name, "a finite number")


def positive(values: ArrayLike, name: str, *, allow_inf: bool = False) -> Array:
    array = floats(values, name) if allow_inf else finite(values, name)
    return require(array > 0, array, name, "greater than zero")


def non_negative(values: ArrayLike, name: str, *, allow_inf: bool = False) -> Array:
    array = floats(values, name) if allow_inf else finite(values, name)
    return require(array >= 0, array, name, "zero or greater")


def fraction(values: ArrayLike, name: str) -> Array:
    array = floats(values, name)
    return require((array > 0) & (array < 1), array, name, "between 0 and 1 (a fraction, not a percentage)")


def whole(value: float, name: str, least: int = 1) -> int:
    number = finite(value, name)
    return int(require((number >= least) & (number == np.floor(number)), number, name, f"a whole number >= {least}"))


def choice(value: str, known: Iterable[str], name: str) -> str:
    names = list(known)
    if value not in names:
        raise InputError(f"Unknown {name} '{value}'. {suggest(value, names)}")
    return value


def overrides(kind: type, base: type, *names: str) -> list[str]:
    """Those of these methods that `kind` does not take from `base`."""
    return [name for name in names if getattr(kind, name) is not getattr(base, name)]


def unwrap(values: ArrayLike) -> Floats:
    """A scalar in gives a scalar out."""
    array = np.asarray(values)
    return array.item() if array.ndim == 0 else array


def store(instance: object, **fields: object) -> None:
    """Set the checked fields of a frozen dataclass."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
