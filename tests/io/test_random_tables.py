"""A few of the seeded files of benchmarks/random_tables.py."""

from benchmarks.random_tables import RIGHT, WRONG, outcomes, read
from benchmarks.tables.writer import write_table


def test_no_wrong_number_without_a_warning_and_options_always_settle_it():
    found = list(outcomes(range(250)))
    assert [(one.seed, one.said) for one in found if one.is_at_fault] == []
    assert {one.unaided for one in found if one.written.is_ordinary} == {RIGHT}


def test_a_silent_misreading_would_be_seen(tmp_path):
    written = write_table(0, tmp_path)
    assert read(written.path, written.options | {"cycles_factor": 3})[0] == WRONG
