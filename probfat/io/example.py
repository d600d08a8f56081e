"""The example that ships with the package."""

from pathlib import Path

from probfat.errors import InputError
from probfat.io.files import write_files

_FILES = {
    "study.toml": "demo.toml",
    "tests.csv": "tests/30crnimo8_notched.csv",
    "unit_stresses.csv": "knuckle/unit_stresses.csv",
    "service_loads.csv": "knuckle/service_loads.csv",
}


def data_folder() -> Path:
    """Inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parent.parent
    return package / "_data" if (package / "_data").is_dir() else package.parent / "data"


def write_example(folder: Path) -> Path:
    """Copy the example into `folder`, and return its study file. Files that the user has changed are never replaced."""
    contents = {folder / name: (data_folder() / source).read_bytes() for name, source in _FILES.items()}
    for path, content in contents.items():
        if path.exists() and (not path.is_file() or path.read_bytes() != content):
            raise InputError(f"{path} exists and differs from the example. Choose another folder, or move it away.")
    write_files(contents)
    return folder / "study.toml"
