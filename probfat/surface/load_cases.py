"""Where in its analysis a load case lies, and the choice of one by its step."""

from collections.abc import Mapping
from dataclasses import dataclass

from probfat.errors import InputError

STATIC, DYNAMIC, MODE, BUCKLING, HARMONIC = "static", "dynamic", "natural mode", "buckling", "harmonic response"
_NO_RESPONSE = {
    MODE: "A mode's stresses have an arbitrary size and belong to no load.",
    BUCKLING: "A buckling mode's stresses have an arbitrary size and belong to no load.",
    HARMONIC: "Only one part of its complex stresses is read.",
}


@dataclass(frozen=True)
class CaseOrigin:
    """What the file says of a load case. A mode's number is its `increment`."""

    step: int | str | None = None
    increment: int | None = None
    kind: str = ""

    def __str__(self) -> str:
        counted = "mode" if self.kind in (MODE, BUCKLING) else "increment"
        parts = (("step", self.step), (counted, self.increment))
        return ", ".join(
            [*(f"{word} {value}" for word, value in parts if value is not None), *filter(None, [self.kind])]
        )

    def in_step(self, step: int | str) -> bool:
        """Abaqus names its steps, and calls the second "Step-2" unless told otherwise."""
        return self.step is not None and str(self.step) in (str(step), f"Step-{step}")

    @property
    def keys(self) -> str:
        """What chooses just this case in a study."""
        step = f'"{self.step}"' if isinstance(self.step, str) else self.step
        counted = "mode" if self.kind in (MODE, BUCKLING) else "increment"
        return f"step = {step}" + ("" if self.increment is None else f", {counted} = {self.increment}")


Origins = Mapping[str, CaseOrigin]


def case_of_step(origins: Origins, step: int | str, increment: int | None, mode: int | None) -> str:
    """The step's last load case, unless an increment or a mode is named."""
    steps = dict.fromkeys(str(origin.step) for origin in origins.values() if origin.step is not None)
    if not steps:
        raise InputError("the file does not say which step a load case belongs to. Give 'case' instead of 'step'.")
    own = {name: origin for name, origin in origins.items() if origin.in_step(step)}
    if not own:
        raise InputError(f"step {step} has no stresses that a load could cause. Choose from: {', '.join(steps)}.")
    number = increment if mode is None else mode
    found = [
        name
        for name, origin in own.items()
        if (origin.kind in (MODE, BUCKLING)) == (mode is not None) and number in (None, origin.increment)
    ]
    if not found:
        first, *_, last = [*own.values()] * 2
        raise InputError(
            f"step {step} has no such load case: it runs from ({first}) to ({last}). Choose a static step, an "
            "'increment' that was written or, if its stresses are really meant, a 'mode'."
        )
    return found[-1]


def case_doubt(origins: Origins, name: str, by_step: bool) -> str | None:
    """Why this load case may not be the one that was meant."""
    origin = origins.get(name, CaseOrigin())
    if origin.kind in _NO_RESPONSE and not (by_step and origin.kind == MODE):
        meant = f" If the mode is meant, give {origin.keys}." if origin.kind == MODE and origin.step is not None else ""
        return f"load case {name} is ({origin}). {_NO_RESPONSE[origin.kind]} Choose a static step with 'step'.{meant}"
    if by_step or origin.step is None or len(origins) == 1:
        return None
    last = [other for other, its in origins.items() if its.step == origin.step][-1]
    numbered = isinstance(origin.step, int) or origin.step.removeprefix("Step-").isdecimal()
    one_each = len({its.step for its in origins.values()}) == len(origins)
    if last == name and (origin.in_step(name) if numbered else one_each):
        return None
    return (
        f"case = {name} counts the file's blocks of stresses, not its steps, and is ({origin}). Give 'step' in place "
        f"of 'case' for a step's last increment, or {origin.keys} for this very block."
    )
