"""The record of the rows that a table was read without."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

LEFT_OUT = "Left out"
_MOST_SPANS = 10


def row_list(word: str, numbers: Sequence[int]) -> str:
    """As in "lines 2-4, 9"."""
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    spans = [str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs[:_MOST_SPANS]]
    more = sum(map(len, runs[_MOST_SPANS:]))
    plural = "s" if len(numbers) > 1 and word.isalpha() else ""
    return f"{word}{plural} {', '.join(spans)}" + (f" and {more} more" if more else "")


@dataclass
class LeftOut:
    """Keeps one note for each reason up to date, however many chunks the table comes in."""

    word: str
    notes: list[str]
    _rows: defaultdict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    _places: dict[str, int] = field(default_factory=dict)

    def add(self, reason: str, *numbers: int) -> None:
        self._rows[reason] += numbers

    def write_notes(self) -> None:
        for reason, numbers in self._rows.items():
            place = self._places.setdefault(reason, len(self.notes))
            self.notes[place : place + 1] = [f"{LEFT_OUT} {reason}: {row_list(self.word, sorted(numbers))}."]
