"""Users' own measures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_phasesync as mps
from mne_phasesync import measures
from mne_phasesync.measures import _registry
from tests import reference
from tests.helpers import make_epochs, make_raw, noise

MORLET = mps.Morlet([30], 5)


class Outweighs(measures.Measure):
    name, kind, symmetry = "outweighs", "signed", "antisymmetric"

    def compute(self, x, y):
        return np.median(abs(x) - abs(y), axis=-1)


@pytest.fixture(autouse=True)
def _fresh_registry(monkeypatch):
    monkeypatch.setattr(_registry, "_registered", {})
    _registry._plug_ins.cache_clear()
    yield
    _registry._plug_ins.cache_clear()


def test_every_built_in_has_a_reference():
    names = [*reference.MEASURES, *reference.NOT_OF_ONE_ARRAY]
    assert measures.available() == sorted(names)


def test_a_users_own_aec_goes_before_ours():
    mine = measures.register(type("Mine", (Outweighs,), {"name": "aec"})())
    assert measures.get("aec") is mine
    with pytest.raises(ValueError, match="overwrite=True"):
        measures.register(mine)


def test_a_registered_measure_works_on_both_axes_in_the_datas_unit():
    measures.register(Outweighs)
    data = noise(6, 3, 300) * [[1], [5], [40]]
    size = abs(reference.morlet(data, 200, [30], 5))
    difference = size[:, :, None] - size[:, None]
    for inst, over, expected in [
        (make_epochs(data), "trials", np.median(difference, axis=0)),
        (make_epochs(data), "time", np.median(difference, axis=-1)),
        (make_raw(data[0]), "time", np.median(difference[0], axis=-1)),
    ]:
        con, _ = mps.compute_connectivity(
            inst, ["outweighs", "plv"], MORLET, over=over, edges="keep"
        )
        assert_allclose(con.get_data("dense"), expected, atol=1e-15)


def test_names_are_not_replaced_by_accident():
    measures.register(Outweighs)
    with pytest.raises(ValueError, match="overwrite=True"):
        measures.register(Outweighs())
    assert measures.register(second := Outweighs(), overwrite=True) is measures.get(
        "outweighs"
    )
    assert repr(second) == "<Measure 'outweighs' | signed, antisymmetric>"
    with pytest.raises(ValueError, match="built-in"):
        measures.register(type("Mine", (Outweighs,), {"name": "plv"}), overwrite=True)


def test_entry_points(tmp_path, monkeypatch):
    folder = tmp_path / "plugin-1.0.dist-info"
    folder.mkdir()
    (folder / "METADATA").write_text("Name: plugin\nVersion: 1.0\n")
    (folder / "entry_points.txt").write_text(
        f"[mne_phasesync.measures]\noutweighs = {__name__}:Outweighs\nbroken = absent:X\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert {"outweighs", "broken"} < set(measures.available())
    assert isinstance(measures.get("outweighs"), Outweighs)
    with pytest.raises(ImportError, match="'broken'"):
        measures.get("broken")


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"name": None}, "needs a name"),
        ({"kind": "real"}, "kind must be one of"),
        ({"symmetry": True}, "symmetry must be one of"),
        ({"compute": lambda self, x, y: abs(x).mean()}, "last axis alone"),
        ({"compute": lambda self, x, y: x.mean(axis=-1)}, "kind='complex'"),
    ],
)
def test_faulty_measures_are_explained(members, message):
    faulty = type("Faulty", (Outweighs,), members)()
    with pytest.raises(ValueError, match=message):
        mps.compute_connectivity(make_raw(noise(2, 300)), faulty, MORLET, over="time")


def test_only_measures_are_taken():
    with pytest.raises(TypeError, match=r"measures\.Measure"):
        measures.get(np.mean)
    with pytest.raises(ValueError, match="only the cross-spectrum"):
        measures.as_mne_connectivity("gma")
