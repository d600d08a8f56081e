"""What was released keeps working. The files in released/ are never changed, only added to."""

import ast
import inspect
import json
import runpy
from pathlib import Path

import numpy as np
import pytest
import typer
from helpers import ROOT

import probfat as pf
from probfat.cli import app

RELEASED = Path(__file__).with_name("released")
API = runpy.run_path(str(ROOT / "docs/make_api.py"))
LAYERS = [
    ["errors", "_version", "_words"], ["_checks", "_compute", "_extras"], ["_vectors"], ["counting"], ["loading"],
    ["materials"], ["fitting"], ["criteria"], ["planes"], ["damage"], ["surface"], ["rig"], ["structure", "control"],
    ["io"], ["settings"], ["_fit", "study"], ["plot"], ["report"], ["cli"], ["__main__", "__init__"],
]  # fmt: skip


def public_surface():
    """A line for each promise: a name, an argument with its place and default, an attribute, or an option."""
    lines = set()

    def add(name, signature):
        arguments = signature.partition("(")[2].removesuffix(")").split(", ") if "(" in signature else []
        keyword_from = arguments.index("*") if "*" in arguments else len(arguments)
        lines.update(
            [name],
            (
                f"{name} {i if i < keyword_from else 'keyword'} {one}"
                for i, one in enumerate(arguments)
                if one not in ("*", "")
            ),
        )

    for value, heading in API["surface"]().items():
        add(value.__name__, heading)
        if inspect.isclass(value) and not issubclass(value, Exception):
            for member in [*API["attributes"](value), *(name for name, _ in API["members"](value))]:
                add(f"{value.__name__}.{member.partition('(')[0]}", member)
    for name, command in typer.main.get_command(app).commands.items():
        lines.update(f"probfat {name} {option.opts[0]} = {option.default}" for option in command.params)
    return lines


def test_every_released_name_argument_and_option_is_still_there():
    released, present = set((RELEASED / "api.txt").read_text().splitlines()), public_surface()
    assert sorted(released - present) == []
    assert sorted(present - released) == [], "These are new promises. If they are meant, add them to api.txt."


def test_the_api_reference_is_up_to_date():
    assert API["PAGE"].read_text(encoding="utf-8") == API["page"](), "Run python docs/make_api.py"


def test_no_import_goes_against_the_layers():
    row = {name: index for index, names in enumerate(LAYERS) for name in names}
    for path in (ROOT / "probfat").rglob("*.py"):
        own = path.relative_to(ROOT / "probfat").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("probfat."):
                used = node.module.split(".")[1]
                assert used == own or row[used] < row[own], f"{path.name} imports {node.module}"


@pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")
def test_files_of_format_1_open_whole():
    folder = RELEASED / "format_1"
    saved, fit = json.loads((folder / "fit.json").read_text()), pf.load_fit(folder / "fit.json")
    assert (fit.parameters, fit.tests.cycles.tolist()) == (saved["parameters"], saved["tests"]["cycles"])
    assert fit.life(400, 0.1, 0.9) == pytest.approx(33900.21744541643, rel=1e-9)
    saved, result = json.loads((folder / "result.json").read_text()), pf.load_result(folder / "result.json")
    again = json.loads(json.dumps(result.to_dict()), parse_float=lambda text: pytest.approx(float(text)))
    assert {key: again[key] for key in saved} == saved
    program = pf.load_program(folder / "program.csv")
    assert np.array_equal(program.amplitudes, result.program.amplitudes)
    scored = pf.Study.load(folder / "study.toml").score(program)
    assert [spot.ratio for spot in scored.hotspots] == pytest.approx([spot.ratio for spot in result.hotspots], rel=1e-3)
    steel = pf.catalog("AISI 4340")
    model = pf.ContinuousDamage(steel.strain_life, steel.cyclic_curve, "manson-halford")
    resumed = model.accumulate([1100, -900], pf.load_state(folder / "state.json")).damage[-1]
    assert resumed == pytest.approx(
        model.accumulate([*[-1200, 1200] * 20, -300, 500, 1100, -900]).damage[-1], rel=1e-4, abs=0
    )


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("fit.json", pf.load_fit),
        ("result.json", pf.load_result),
        ("state.json", pf.load_state),
        ("study.toml", pf.Study.load),
    ],
)
def test_a_newer_format_is_refused(tmp_path, name, load):
    text = (RELEASED / "format_1" / name).read_text(encoding="utf-8")
    (tmp_path / name).write_text(
        text.replace('"format": 1', '"format": 2').replace("format = 1", "format = 2"), encoding="utf-8"
    )
    with pytest.raises(pf.InputError, match="format 2 comes from a newer probfat"):
        load(tmp_path / name)
