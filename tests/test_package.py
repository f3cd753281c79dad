"""The package as a whole."""

import subprocess
import sys
from pathlib import Path

from importlinter.cli import lint_imports


def test_each_layer_imports_only_from_those_below():
    config = Path(__file__).parents[1] / "pyproject.toml"
    assert lint_imports(str(config), no_cache=True) == 0


def test_import_is_lazy():
    code = "import sys, mne_phasesync; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"mne", "numba", "numpy", "sklearn", "matplotlib", "emd"} & set(loaded)
