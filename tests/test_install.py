import os
import shutil
import subprocess
import sys

from helpers import ROOT


def test_kernels_work_where_no_cache_can_be_written(tmp_path):
    shutil.copytree(ROOT / "probfat", tmp_path / "probfat", ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the way blocks root too, which permissions would not.
    for blocked in (tmp_path / "probfat/counting/__pycache__", tmp_path / "home"):
        blocked.touch()
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "home"))
    code = "import probfat as pf; print(pf.__file__, pf.rainflow([0, 4]).range)"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
    )
    assert done.stdout == f"{tmp_path / 'probfat/__init__.py'} [4.]\n"
