"""A study: from its file to a scored program."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from probfat._checks import whole
from probfat._compute import Progress, silent
from probfat.errors import InputError, warn
from probfat.fitting.result import Fit
from probfat.io.files import PathLike, located
from probfat.io.rig_tables import program_from_table, read_unit_stresses
from probfat.io.settings import FileSection, read_settings
from probfat.io.signals import read_loads
from probfat.io.table import Table
from probfat.io.tables import read_table
from probfat.rig.design import Design, design_match
from probfat.rig.parts import Program, Rig, UnitStresses, positions
from probfat.rig.problem import Problem, Uncertainty
from probfat.rig.reach import screen, without
from probfat.rig.reference import Loading, Reference
from probfat.rig.risk import PER_REPLICATE, REPLICATES
from probfat.study.inputs import InputFile, Inputs, describe
from probfat.study.material import MaterialSource
from probfat.study.notices import collected_warnings, versions
from probfat.study.result import Result
from probfat.study.schema import StudyFile
from probfat.study.scoring import Score
from probfat.study.verdict import listed, verdict


@dataclass(frozen=True, eq=False)
class Study:
    """A study file with everything that it names, read and checked. Make one with `Study.load`."""

    path: Path
    _settings: StudyFile = field(repr=False)
    _text: str = field(repr=False)
    _loading: Loading = field(repr=False)
    _rig: Rig = field(repr=False)
    _material: MaterialSource = field(repr=False)
    _inputs: tuple[InputFile, ...] = field(repr=False)
    _warnings: tuple[str, ...] = field(repr=False)

    @classmethod
    def load(cls, path: PathLike) -> "Study":
        file = Path(path)
        settings, text = read_settings(file, StudyFile)
        inputs = Inputs(file.parent)

        def unit_stresses(role: str, source: FileSection) -> UnitStresses:
            table, notes = read_unit_stresses(inputs.path(source.file), **source.options)
            inputs.record(role, source.file, notes)
            return table

        with collected_warnings() as doubts:
            part = on_rig = unit_stresses("unit stresses", settings.component.unit_stresses)
            if settings.rig.unit_stresses:
                on_rig = unit_stresses("unit stresses on the rig", settings.rig.unit_stresses)
            limits = settings.rig.load_limits
            with located(f"{file}, [rig]"):
                positions(on_rig.hotspots, part.hotspots, "hotspot", "the component's unit stresses")
                rig = Rig(
                    on_rig.select(list(limits), part.hotspots), np.array([*limits.values()]), settings.rig.max_stress
                )
            source = settings.service.loads
            history, notes = read_loads(
                inputs.path(source.file), part.channels, settings.service.repeats, **source.options
            )
            inputs.record("service loads", source.file, notes)
            if idle := [name for name in part.channels if name not in history.channels]:
                warn(f"{source.file} has no loads for {listed(idle)}. They are taken as zero in service.")
            material = MaterialSource.read(settings.material, inputs, file)
        loading = Loading(part, [history], settings.material.correction)
        return cls(file, settings, text, loading, rig, material, tuple(inputs.files), tuple(doubts))

    def run(self, *, seed: int | None = None, progress: Progress = silent) -> Result:
        """Design the program and score it. `progress` is called with a stage's name, the steps done and their total."""
        seed, goal = self._seed(seed), self._settings.design
        if goal.blocks is None or goal.cycles_per_block is None:
            raise InputError(
                f"{self.path}: in [design], goal = 'match' needs 'blocks' and 'cycles_per_block'. Add them."
            )
        with collected_warnings() as doubts, threadpool_limits(1):  # BLAS threads only slow such small problems down
            problem, fit = self._problem(seed, progress)
            design = design_match(
                problem, goal.blocks, goal.cycles_per_block, starts=goal.starts, seed=seed, progress=progress
            )
            result = self._result(design, fit, goal.goal, seed, progress)
        return self._finish(result, doubts)

    def score(self, program: Any, *, seed: int | None = None, progress: Progress = silent) -> Result:
        """Score a program of your own: a `Program`, a path, or a DataFrame like program.csv."""
        seed = self._seed(seed)
        with collected_warnings() as doubts, threadpool_limits(1):
            program, files = self._read_program(program)
            problem, fit = self._problem(seed, progress)
            left_out = screen(problem, program.total_cycles)
            result = self._result(
                Design(without(problem, list(left_out)), program, left_out), fit, "score", seed, progress
            )
        return self._finish(replace(result, inputs=(*result.inputs, *files)), doubts)

    def _seed(self, seed: int | None) -> int:
        return self._settings.seed if seed is None else whole(seed, "seed", 0)

    def _read_program(self, program: Any) -> tuple[Program, list[InputFile]]:
        channels = self._rig.channels
        if isinstance(program, Program):
            positions(program.channels, channels, "channel", "the rig")
            columns = positions(channels, program.channels, "channel", "the program")
            return Program(channels, program.cycles, program.amplitudes[:, columns]), []
        if isinstance(program, str | os.PathLike):
            table = read_table(program)
            return program_from_table(table, channels), [
                describe("program", Path(program).name, Path(program), table.notes)
            ]
        if hasattr(program, "iloc"):
            return program_from_table(Table.from_frame(program, "The program"), channels), []
        raise InputError("program must be a Program, a path, or a DataFrame with cycles and a column for each channel.")

    def _problem(self, seed: int, progress: Progress) -> tuple[Problem, Fit | None]:
        settings = self._settings
        material, fit = self._material.resolve(seed, progress)
        progress("Counting the service loads", 0, 1)
        with located(self.path):
            reference = Reference.of(self._loading, material.curve)
        progress("Counting the service loads", 1, 1)
        if not reference.damage.any():
            raise InputError(
                f"{self.path}: service damages no hotspot, so there is nothing to match. Check the loads and the curve."
            )
        uncertainty = Uncertainty(
            settings.uncertainty.gain_cov, 0.0, settings.uncertainty.hotspot_scatter == "independent"
        )
        return Problem(
            self._rig, reference, material, np.ones(len(reference.damage)), settings.design.band, uncertainty
        ), fit

    def _result(self, design: Design, fit: Fit | None, goal: str, seed: int, progress: Progress) -> Result:
        settings, problem, program = self._settings, design.problem, design.program
        score = Score(design, seed, progress)
        return Result(
            title=settings.title or self.path.stem,
            description=settings.description,
            goal=goal,
            verdict=(),
            objective=problem.objective(score.test.damage),
            band=problem.band,
            total_cycles=program.total_cycles,
            hotspots=score.hotspots(),
            program=program,
            unmet=(*design.unmet, *problem.rig.exceeded(program.amplitudes[program.cycles > 0])),
            warnings=tuple(score.doubts(fit, settings.material.ultimate_strength)),
            seed=seed,
            inputs=self._inputs,
            versions=versions(),
            study=self._text,
            draws=REPLICATES * PER_REPLICATE if problem.is_uncertain else None,
            part=score.part(),
            _plots=score.plot_data(fit),
        )

    def _finish(self, result: Result, doubts: list[str]) -> Result:
        messages = tuple(dict.fromkeys((*result.unmet, *self._warnings, *doubts, *result.warnings)))
        warn(*messages)
        return replace(result, warnings=messages, verdict=verdict(result))
