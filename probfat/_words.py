"""Numbers and lists in sentences."""

from collections.abc import Iterable

_LARGEST_FACTOR = 1000


def percent(probability: float) -> str:
    if probability < 1e-4:  # a few thousand draws say nothing finer
        return "under 0.01%"
    return "over 99.9%" if probability > 0.999 else f"{100 * probability:.{3 if probability >= 0.1 else 2}g}%"


def factor(value: float, digits: int = 2) -> str:
    """Beyond a thousand, the digits of a factor between two damages mean nothing."""
    if not 1 / _LARGEST_FACTOR <= value <= _LARGEST_FACTOR:
        return f"over {_LARGEST_FACTOR:,}" if value > 1 else f"under {1 / _LARGEST_FACTOR:g}" if value else "0"
    return f"{value:,.0f}" if round(value) >= 10**digits else f"{value:.{digits}g}"


def listed(names: Iterable[str], most: int = 8) -> str:
    items = list(names)
    items = items if len(items) <= most else [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
