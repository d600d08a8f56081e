import pytest
from typer.testing import CliRunner

from probfat.cli import app


@pytest.fixture
def cli():
    return lambda *arguments: CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
