import pytest

import mne_phasesync as mps
from tests.validation.statistics import STUDIES, count_rejections
from tests.validation.statistics_recordings import read_ssvep

# These show what goes wrong without the permutations, the correction or a lagged measure.
INFLATED = ("plain KS test", "uncorrected", "mixed: plv")


@pytest.mark.slow
@pytest.mark.parametrize("study", ["conditions", "over_trials", "single_values"])
def test_false_positives(study):
    for name, count in count_rejections(STUDIES[study], False, 200).items():
        assert (count > 17) == name.endswith(INFLATED), (name, count)


@pytest.mark.realdata
def test_flicker_raises_locking_at_its_frequency(data_dir):
    flicker, rest = read_ssvep(data_dir, "03")
    result = mps.stats.compare_conditions(
        flicker, rest, "plv", mps.Morlet(17, 9), over="time", tmin=2, tmax=5, rng=0
    )
    assert result.mask().any()
