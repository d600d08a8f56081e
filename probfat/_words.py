"""Numbers and lists in sentences."""

from collections.abc import Iterable


def percent(probability: float) -> str:
    if probability < 1e-4:  # a few thousand draws say nothing finer
        return "under 0.01%"
    return "over 99.9%" if probability > 0.999 else f"{100 * probability:.{3 if probability >= 0.1 else 2}g}%"


def listed(names: Iterable[str], most: int = 8) -> str:
    items = list(names)
    items = items if len(items) <= most else [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
