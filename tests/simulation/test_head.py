"""The spherical head, against MNE's forward model."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_phasesync.simulation._head import _SOURCE_RADIUS, make_head


@pytest.mark.slow
def test_the_gain_is_that_of_mnes_four_layer_sphere():
    centre = np.array([0.002, -0.01, 0.04])
    radius = 0.095
    outward = np.random.default_rng(0).normal(size=(12, 3))
    places = centre + radius * outward / np.linalg.norm(outward, axis=1)[:, None]
    cap = {f"E{at}": place for at, place in enumerate(places)}
    head = make_head(mne.channels.make_dig_montage(cap, coord_frame="head"), 100)
    inside = centre + _SOURCE_RADIUS * radius * head.directions
    forward = mne.make_forward_solution(
        head.info,
        trans=None,
        src=mne.setup_volume_source_space(pos={"rr": inside, "nn": head.directions}),
        bem=mne.make_sphere_model(centre, radius),
        meg=False,
    )
    expected = forward["sol"]["data"].reshape(head.gain.shape)
    assert_allclose(head.gain, expected, atol=1e-6 * np.abs(expected).max())
