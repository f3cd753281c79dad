"""Released names and signatures, from lists that are never rewritten."""

import inspect
import re
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

import mne_phasesync as mps
from tests.released.instances import make_instances
from tests.test_public_api import PUBLIC, documented_attributes

FOLDER = Path(__file__).with_name("334b8d3")
LINES = (FOLDER / "public_api.txt").read_text().splitlines()
ATTRIBUTES = (FOLDER / "attributes.txt").read_text().splitlines()
SIGNATURES = dict(re.findall(r"^([\w.]+)\((.*)\)$", "\n".join(LINES), re.MULTILINE))


@pytest.fixture(scope="module")
def instances():
    # Measure is a base class, with the same attributes as any measure.
    return make_instances() | {"measures.Measure": mps.measures.get("plv")}


def parse(parameters):
    return inspect.signature(eval(f"lambda {parameters}: None"))


def breaks(old, new):
    """List the parameters through which a call that worked would fail or change."""
    found = [
        name for name in old.parameters if not _is_kept(old.parameters[name], old, new)
    ]
    for name, each in new.parameters.items():
        is_variadic = each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        if (
            name not in old.parameters
            and each.default is each.empty
            and not is_variadic
        ):
            found.append(name)
    return found


def _is_kept(was, old, new):
    if was.kind is was.VAR_KEYWORD:
        return any(each.kind is was.kind for each in new.parameters.values())
    now = new.parameters.get(was.name)
    if now is None or (was.default is not was.empty and now.default != was.default):
        return False
    if was.kind is was.KEYWORD_ONLY:
        return now.kind in (now.KEYWORD_ONLY, now.POSITIONAL_OR_KEYWORD)
    position = list(old.parameters).index(was.name)
    return now.kind is was.kind and list(new.parameters).index(was.name) == position


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        ("a, b=1, *, c=2", []),
        ("a=None, b=1, d=0, c=2, *, e=3, **more", []),
        ("a, b=2, *, c=2", ["b"]),
        ("a, b, *, c=2", ["b"]),
        ("a, *, b=1, c=2", ["b"]),
        ("a, d=0, b=1, *, c=2", ["b"]),
        ("a, b=1", ["c"]),
        ("a, b=1, *, c=2, d", ["d"]),
    ],
)
def test_only_additions_count_as_compatible(new, broken):
    assert breaks(parse("a, b=1, *, c=2"), parse(new)) == broken


@pytest.mark.parametrize("name", SIGNATURES)
def test_every_released_call_still_works(name):
    now = inspect.signature(reduce(getattr, name.split("."), mps))
    assert not breaks(parse(SIGNATURES[name]), now)


def test_every_released_name_and_attribute_is_still_there(instances):
    names = {line.partition("(")[0] for line in LINES + ATTRIBUTES} - set(PUBLIC)
    pairs = [name.rpartition(".")[::2] for name in sorted(names)]
    assert not [pair for pair in pairs if not hasattr(instances.get(pair[0]), pair[1])]


def test_every_documented_attribute_is_on_a_real_instance(instances):
    classes = {name: each for name, each in PUBLIC.items() if inspect.isclass(each)}
    missing = [
        f"{name}.{attribute}"
        for name, cls in classes.items()
        for attribute in documented_attributes(cls)
        if not hasattr(instances.get(name), attribute)
    ]
    assert not missing, "Set them, or add their class to instances.py."


@pytest.mark.parametrize(
    "name",
    ["compute_wavelet_coherence", "compute_wavelet_correlation", "network_metrics"],
)
def test_functions_still_import_from_connectivity(name):
    module = import_module("mne_phasesync.connectivity")
    assert getattr(module, name) is getattr(mps, name)
