"""Saved damage states."""

from dataclasses import asdict, fields
from pathlib import Path

from probfat.damage.streaming import DamageState
from probfat.io.files import PathLike, saved_document, to_json, write_files

FORMAT = 1


def save_state(state: DamageState, path: PathLike) -> None:
    """Write a damage state as JSON, to resume from later."""
    write_files({Path(path): to_json({"format": FORMAT, "kind": "damage state", **asdict(state)})})


def load_state(path: PathLike) -> DamageState:
    """Open a saved damage state."""
    with saved_document(path, "damage state", FORMAT) as saved:
        return DamageState(**{field.name: saved[field.name] for field in fields(DamageState)})
