"""The kernels as they are compiled for a CPU without wide vectors."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

PROGRAM = """
import sys
import numpy as np
import mne_phasesync as mps
from mne_phasesync._utils.simd import VECTOR_BYTES

data = np.random.default_rng(0).standard_normal((9, 5, 400))
epochs = mps.as_mne(data, 200)
values = [
    mps.compute_connectivity(epochs, "plv", phase, over=over).get_data().ravel()
    for phase, over in [
        (mps.Morlet(30), "time"),
        (mps.Morlet(30), "trials"),
        (mps.Multitaper(8, 30), "trials"),
    ]
]
np.savez(sys.argv[1], values=np.concatenate(values), width=VECTOR_BYTES)
"""


def run_program(path, **variables):
    command = [sys.executable, "-c", PROGRAM, path]
    subprocess.run(command, check=True, env=os.environ | variables)
    with np.load(path) as saved:
        return dict(saved)


@pytest.mark.slow
def test_a_generic_cpu_gives_the_same_values(tmp_path):
    own = run_program(tmp_path / "own.npz")
    generic = run_program(tmp_path / "generic.npz", NUMBA_CPU_NAME="generic")
    assert generic["width"] == 32
    assert_allclose(generic["values"], own["values"], atol=1e-12)
