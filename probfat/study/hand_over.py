"""From a study and its program to what the rig's operator gets."""

from typing import Any

from probfat.loading.base import Loading
from probfat.loading.drive import drive_signal
from probfat.loading.played import usual_samples
from probfat.loading.program import Program
from probfat.rig.hand_over import DriveResult
from probfat.settings.contents import StudyContents


def hand_over_fields(
    contents: StudyContents, program: Loading, total_cycles: float, joining_share: float
) -> dict[str, Any]:
    """The result's `drive` and `hours`."""
    section, frequency, drive = contents.settings.drive, contents.settings.rig.frequency, None
    if section and isinstance(program, Program):
        samples = section.samples_per_cycle or usual_samples(program)
        drive_signal(program, passes=section.passes, samples_per_cycle=samples)
        drive = DriveResult(section.passes, samples, frequency and frequency * samples, joining_share)
    return {"drive": drive, "hours": frequency and total_cycles / frequency / 3600}
