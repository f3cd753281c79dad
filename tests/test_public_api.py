"""The public names and signatures, pinned so that a break is a decision.

After adding to them, run ``python -m tests.test_public_api`` to rewrite the list, and
check its diff. ``tests/released`` holds each release's own list, which never changes.
"""

import inspect
import re
from pathlib import Path

import pytest

import mne_phasesync as mps
from mne_phasesync.report._cli import main

PINNED = Path(__file__).with_name("public_api.txt")
MODULES = (
    mps,
    mps.measures,
    mps.viz,
    mps.simulation,
    mps.stats,
    mps.decoding,
    mps.report,
)
PUBLIC = {
    f"{module.__name__}.{name}".removeprefix("mne_phasesync."): getattr(module, name)
    for module in MODULES
    for name in sorted(module.__all__)
    if not inspect.ismodule(getattr(module, name))
}
# Functions make these. Their attributes are public, and their constructors are not.
RESULTS = {
    "CycleSelection",
    "Modes",
    "decoding.Evaluation",
    "decoding.LabelledWindows",
    "decoding.Patterns",
    "report.StudyReport",
    "simulation.SynchrostateTruth",
    "stats.ConditionComparison",
    "stats.CycleScan",
    "stats.GroupComparison",
    "stats.SurrogateResult",
    "stats.SynchrostateTest",
}


def signature(function):
    found = inspect.signature(function)
    plain = [each.replace(annotation=each.empty) for each in found.parameters.values()]
    return str(found.replace(parameters=plain, return_annotation=found.empty))


def documented_attributes(cls):
    """The names in the Attributes section of a class's docstring."""
    text = inspect.cleandoc(cls.__doc__ or "")
    section = re.search(
        r"^Attributes\n-+\n(.*?)(?=^\w[\w ]*\n-+$|\Z)", text, re.M | re.S
    )
    entries = re.findall(r"^\w+(?:, \w+)*", section[1], re.M) if section else []
    return [name for entry in entries for name in entry.split(", ")]


def members(cls):
    """Our own public methods, properties and attributes, inherited ones included."""
    found = {}
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("mne_phasesync"):
            found = dict.fromkeys(documented_attributes(base)) | found
            found |= dict.fromkeys(inspect.get_annotations(base)) | dict(vars(base))
    # scikit-learn adds the set_* methods, and changes them with its releases.
    hidden = ("_", "set_")
    return {name: found[name] for name in sorted(found) if not name.startswith(hidden)}


def describe():
    for name, thing in PUBLIC.items():
        yield name if name in RESULTS else name + signature(thing)
        for member, value in (members(thing) if inspect.isclass(thing) else {}).items():
            yield f"{name}.{member}{signature(value) if inspect.isfunction(value) else ''}"


def test_names_and_signatures_are_the_pinned_ones():
    assert list(describe()) == PINNED.read_text().splitlines()


def test_command_line_flags_stay(capsys):
    with pytest.raises(SystemExit):
        main(["report", "--help"])
    offered = set(capsys.readouterr().out.replace(",", " ").split())
    flags = """out bands measures montage channels exclude events conditions tmin tmax
        epoch-length over n-cycles n-states n-permutations rng n-jobs scheduler"""
    assert {f"--{flag}" for flag in flags.split()} <= offered


@pytest.mark.parametrize("name", PUBLIC)
def test_everything_public_is_documented_and_prints_itself(name):
    thing, page = PUBLIC[name], PINNED.parents[1] / "doc" / "api.rst"
    assert ">>>" in thing.__doc__
    assert name in page.read_text().split()
    assert not inspect.isclass(thing) or thing.__repr__ is not object.__repr__


if __name__ == "__main__":
    PINNED.write_text("\n".join(describe()) + "\n")
