"""The command line, from files to the page and the output folder."""

import re
import subprocess
import sys
from base64 import b64decode
from functools import partial
from html.parser import HTMLParser
from io import BytesIO

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest

from mne_phasesync import __version__
from mne_phasesync.report import _settings
from mne_phasesync.report._cli import main
from mne_phasesync.report._epoching import cut
from mne_phasesync.report._folder import MARKER, OutputFolder
from mne_phasesync.report._reading import Source, read
from mne_phasesync.report._settings import Settings
from tests.helpers import make_epochs, make_raw, noise

FIGURES = ["PLV", "Synchrostate topomaps", "Cost curve", "State sequence"]


class Parsed(HTMLParser):
    """A page's visible text, its tags, and its figures."""

    def __init__(self, folder):
        super().__init__()
        self.text, self.tags = "", []
        self.feed((folder / "report.html").read_text("utf-8"))
        self.figures = [a for tag, a in self.tags if tag == "img" and a["alt"] != "MNE"]
        self.titles = [figure["alt"] for figure in self.figures]

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag not in ("script", "style"):
            self.text += data


@pytest.fixture
def report(tmp_path, monkeypatch):
    """Run the command on two bands, to save time, and parse its page."""
    two_bands = partial(Settings, bands=("delta", "beta"))
    monkeypatch.setattr(_settings, "Settings", two_bands)

    def run(*arguments):
        assert (
            main(["report", *map(str, arguments), "--out", str(tmp_path / "out")]) == 0
        )
        return Parsed(tmp_path / "out")

    return run


def saved(inst, path):
    inst.save(path, verbose="error")
    return path


def cut_raw(raw):
    return cut(Source("test", raw, ["C0", "C1"]), Settings())


def test_simulation_gives_a_self_contained_page(report):
    page = report()
    for part in ("data are simulated", "129 channels", "3 states, which", "5 cycles"):
        assert part in page.text
    assert "Skipped: epochs of 1.5 s are too short" in page.text
    assert float(re.search(r"planted sequence: (\d\.\d+)", page.text)[1]) > 0.9
    assert page.titles == FIGURES
    for tag, attrs in page.tags:
        assert tag != "link"
        assert attrs.get("src", "data:").startswith("data:")
    for figure in page.figures:
        image = plt.imread(BytesIO(b64decode(figure["src"].split(",")[1])))
        assert image.std() > 0.05
    assert not plt.get_fignums()


def test_continuous_file_without_events_or_positions(report, tmp_path):
    raw = make_raw(noise(4, 900) * [[1], [1], [1], [0]], sfreq=50.0)
    raw.rename_channels(lambda name: name.replace("C", "Lead"))
    page = report(saved(raw, tmp_path / "rest_raw.fif"))
    for part in (
        "fixed length, 4 s, because it has no events",
        "no topomaps",
        "Nyquist",
    ):
        assert part in page.text
    assert "left out: Lead3" in page.text
    assert page.titles == ["PLV", "Cost curve", "State sequence"]


def test_epochs_file_whose_names_stay_text(report, tmp_path):
    epochs = make_epochs(
        noise(6, 5, 100),
        events=np.array([[k, 0, 1 + k % 2] for k in range(6)]),
        event_id={"<u>a": 1, "b": 2},
    )
    names = ["FP1", "T3", "T4", "Oz", r"<u>$\x$"]
    epochs.rename_channels(dict(zip(epochs.ch_names, names, strict=True)))
    page = report(saved(epochs, tmp_path / "a&lt;b-epo.fif"))
    assert "u" not in dict(page.tags)
    for part in ("Phase synchrony: a&lt;b-epo.fif", "pooled: <u>a, b", "FP1 to Fp1"):
        assert part in page.text
    assert r"lack of a position: <u>$\x$" in page.text
    assert page.titles == FIGURES


def test_cuts_at_the_commonest_annotation():
    raw = make_raw(noise(2, 8000), first_samp=1000)
    onsets = {
        "go": np.arange(2, 30, 4),
        "stop": [3, 9],
        "BAD_x": np.linspace(38, 39, 9),
    }
    names = np.repeat(list(onsets), [len(times) for times in onsets.values()])
    raw.set_annotations(
        mne.Annotations(np.concatenate(list(onsets.values())), 0, names)
    )
    trials = cut_raw(raw)
    assert trials.time_locked
    assert "commonest event, “go”: 7 of 7" in trials.origin
    np.testing.assert_array_equal(
        trials.epochs.get_data()[1], raw.get_data()[:, 1000:1601]
    )


def test_cuts_at_triggers_and_warns_of_overlap():
    data = noise(3, 4000)
    data[2] = 0
    data[2, 400:3400:200], data[2, 500] = 7, 2
    raw = make_raw(data).set_channel_types({"C2": "stim"}, on_unit_change="ignore")
    with pytest.warns(RuntimeWarning, match="overlap"):
        assert "trigger 7 on C2: 15 of 15" in cut_raw(raw).origin


@pytest.mark.parametrize(
    ("onsets", "why"), [([5], "5 times or more"), (np.arange(6) / 10, "only 0 times")]
)
def test_too_few_events_give_fixed_lengths(onsets, why):
    raw = make_raw(noise(2, 2000), first_samp=77)
    trials = cut_raw(raw.set_annotations(mne.Annotations(onsets, 0, "note")))
    assert not trials.time_locked
    assert why in trials.origin
    np.testing.assert_array_equal(
        np.hstack(trials.epochs.get_data()), raw.get_data()[:, :1600]
    )


def test_eeg_is_chosen_over_meg(tmp_path):
    info = mne.create_info(["M", "Cz", "Pz", "Oz"], 100.0, ["mag", "eeg", "eeg", "eeg"])
    info["bads"] = ["Oz"]
    path = saved(mne.io.RawArray(noise(4, 100), info), tmp_path / "both_raw.fif")
    with pytest.warns(RuntimeWarning, match="Only eeg channels"):
        assert read(path, Settings()).picks == ["Cz", "Pz"]


def test_failures_name_the_cause_and_write_nothing(tmp_path, capsys):
    (tmp_path / "broken.edf").write_text("not EEG")
    spoilt = make_raw(noise(2, 900)).set_annotations(mne.Annotations(1, 1, "BAD"))
    cases = {
        "There is no file": [tmp_path / "absent.edf"],
        "MNE cannot read": [tmp_path / "broken.edf"],
        "No band can be": [saved(make_raw(noise(2, 8)), tmp_path / "short_raw.fif")],
        "touches a bad span": [saved(spoilt, tmp_path / "bad_raw.fif")],
        "Did you mean": ["--montage", "biosemi65"],
    }
    for cause, arguments in cases.items():
        assert main(["report", *map(str, arguments), "--out", str(tmp_path / "o")]) == 1
        assert cause in capsys.readouterr().err
    assert not (tmp_path / "o").exists()


def write(folder, text):
    with OutputFolder(folder).writing("report.html") as path:
        path.write_text(text)


def test_foreign_files_are_never_overwritten(tmp_path, capsys):
    (page := tmp_path / "report.html").write_text("mine")
    for out, cause in ((tmp_path, "not a report's folder"), (page, "is a file")):
        assert main(["report", "--out", str(out)]) == 1
        assert cause in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [page]
    assert page.read_text() == "mine"


def test_only_our_own_unedited_page_is_replaced(tmp_path):
    write(tmp_path, "first")
    (tmp_path / "notes.txt").write_text("mine")
    write(tmp_path, "second")
    assert (tmp_path / "report.html").read_text() == "second"
    (tmp_path / "report.html").write_text("edited")
    with pytest.raises(FileExistsError, match="will not be replaced"):
        write(tmp_path, "third")
    assert (tmp_path / "report.html").read_text() == "edited"
    assert {path.name for path in tmp_path.iterdir()} == {
        MARKER,
        "notes.txt",
        "report.html",
    }
    (tmp_path / MARKER).write_text("[")
    with pytest.raises(ValueError, match="damaged"):
        write(tmp_path, "fourth")


def test_runs_as_a_module():
    command = [sys.executable, "-m", "mne_phasesync", "--version"]
    assert subprocess.check_output(command, text=True).strip() == __version__


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("name", "origin"),
    [
        ("eeglab_data.set", "“square”: 80 of 80"),
        ("eeglab_data_epochs_ica.set", "as epochs"),
    ],
)
def test_eeglab_sample(report, data_dir, name, origin):
    page = report(data_dir / "eeglab-sample" / name)
    assert origin in page.text
    assert "30 channels at 128 Hz; 80 epochs" in page.text
    assert page.titles == 2 * FIGURES
