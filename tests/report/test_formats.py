"""Files of many formats, written here byte by byte or by their own libraries."""

import re
import struct
import sys
from datetime import time

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from mne_phasesync.report._epoching import cut
from mne_phasesync.report._finding import find_recordings, fingerprint
from mne_phasesync.report._folder import OutputFolder
from mne_phasesync.report._formats import open_file
from mne_phasesync.report._reading import read
from mne_phasesync.report._settings import make_settings
from tests.helpers import make_raw, noise
from tests.report.studies import rest, saved

NAMES = ["Fz", "Cz", "Pz"]
WAVES = np.round(200 * np.sin(np.arange(3000) * [[0.3], [0.4], [0.5]]))


def edf(*annotations, signals=NAMES, **options):
    signals = [
        edfio.EdfSignal(wave, 100, label=name, physical_dimension="uV")
        for wave, name in zip(WAVES, signals, strict=False)
    ]
    notes = [edfio.EdfAnnotation(*each) for each in annotations]
    return edfio.Edf(signals, annotations=notes, **options)


def notes_of(raw):
    return [(each["onset"], each["description"]) for each in raw.annotations]


def test_events_after_a_pause_stay_with_their_samples(tmp_path):
    whole = edf((5, None, "go"), (15, None, "go"), (29, None, "go")).to_bytes()
    paused = re.sub(
        rb"\+([12]\d)\x14(?=\x14|go)", lambda m: b"+%d\x14" % (int(m[1]) + 40), whole
    )
    (path := tmp_path / "a.edf").write_bytes(paused.replace(b"EDF+C", b"EDF+D", 1))
    with pytest.warns(RuntimeWarning, match="Pauses in the recording: 1"):
        raw = open_file(path)
    assert notes_of(raw) == [(5, "go"), (10, "boundary"), (15, "go"), (29, "go")]


def test_annotations_in_latin_1_are_read(tmp_path):
    (path := tmp_path / "a.edf").write_bytes(
        edf((5, None, "zoq")).to_bytes().replace(b"zoq", b"zo\xe9")
    )
    assert notes_of(open_file(path)) == [(5, "zoé")]


def test_a_hypnogram_belongs_to_its_recording(tmp_path):
    edf(starttime=time(22)).write(tmp_path / "SC4001E0-PSG.edf")
    stages = edf((0, 20, "Sleep stage W"), signals=[], starttime=time(22, 0, 2))
    stages.write(scoring := tmp_path / "SC4001EC-Hypnogram.edf")
    stages.write(tmp_path / "SC4002EC-Hypnogram.edf")
    for files in (tmp_path, tmp_path / "*"):
        (entry,), _ = find_recordings(files)
    assert str(scoring) in fingerprint(entry.path)
    settings = make_settings(events="Sleep stage W")
    starts = cut(read(entry.path, settings), settings).epochs.events[:, 0]
    assert starts.tolist() == [200, 600, 1000, 1400, 1800]


def test_eeglabs_numeric_boundary_is_a_splice(tmp_path):
    event = np.array(
        [(-99.0, 500.5), (3.0, 901.0)], [("type", object), ("latency", float)]
    )
    labels = np.array([(name,) for name in NAMES], [("labels", object)])
    sizes = {"nbchan": 3, "pnts": 3000, "trials": 1, "srate": 100.0, "xmin": 0.0}
    savemat(
        tmp_path / "a.set", {"data": WAVES, "chanlocs": labels, "event": event, **sizes}
    )
    assert open_file(tmp_path / "a.set").annotations.description[0] == "boundary"


@pytest.mark.parametrize("bits", [16, 32])
@pytest.mark.parametrize("n_channels", [2, 3])
def test_a_neuroscan_files_sample_width_is_told_by_its_amplitudes(
    tmp_path, bits, n_channels
):
    header = bytearray(900 + 75 * n_channels)
    samples = WAVES[:n_channels].T.astype(f"<i{bits // 8}").tobytes()
    header[225:243] = b"01/01/20\0\0" + b"10:00:00"
    struct.pack_into("<H4xH", header, 370, n_channels, 100)
    struct.pack_into("<i", header, 886, len(header) + len(samples))
    for at, name in enumerate(NAMES[:n_channels]):
        struct.pack_into(
            "<10s9x2f", header, 900 + 75 * at, name.encode(), at, at**2 + 1
        )
        struct.pack_into("<f8xf", header, 959 + 75 * at, 204.8, 0.1)
    (path := tmp_path / "a.cnt").write_bytes(header + samples + b"\2" + bytes(8))
    with pytest.warns(RuntimeWarning, match=f"read as {bits} bits"):
        raw = open_file(path)
    assert_allclose(raw.get_data(), 1e-7 * WAVES[:n_channels], rtol=1e-5)


def test_nicolet_is_read_as_eeg(tmp_path):
    WAVES.T.astype("<i2").tofile(tmp_path / "a.data")
    (tmp_path / "a.head").write_text(
        "start_ts=2015-01-01 00:00:00.000\nnum_samples=3000\nsample_freq=100\n"
        "conversion_factor=1\nnum_channels=3\nelec_names=[FZ,CZ,PZ]\npat_id=1\n"
        "adm_id=1\nrec_id=1\nduration_in_sec=30\nsample_bytes=2\n"
    )
    source = read(tmp_path / "a.data", make_settings())
    assert_allclose(source.inst.get_data(NAMES), 1e-6 * WAVES)


@pytest.mark.parametrize("n_trials", [1, 3])
def test_fieldtrip_is_read_under_any_variables_name(tmp_path, n_trials):
    trial, times = np.empty((2, n_trials), object)
    for at, part in enumerate(np.split(WAVES, n_trials, axis=1)):
        trial[at], times[at] = part, np.arange(part.shape[1]) / 100
    label = np.array(NAMES, object)
    structure = {"trial": trial, "time": times, "label": label, "fsample": 100.0}
    savemat(tmp_path / "a.mat", {"cleaned": structure})
    source = read(tmp_path / "a.mat", make_settings())
    assert source.inst.get_channel_types(NAMES) == 3 * ["eeg"]
    assert_allclose(np.hstack(source.inst.get_data().reshape(n_trials, 3, -1)), WAVES)


def xdf_stream(number, kind, form, rate, labels, stamps, samples):
    def chunk(tag, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content

    channels = "".join(f"<channel><label>{name}</label></channel>" for name in labels)
    header = (
        f"<info><name>{kind}</name><type>{kind}</type><nominal_srate>{rate}"
        f"</nominal_srate><channel_count>{len(labels)}</channel_count><channel_format>"
        f"{form}</channel_format><desc><channels>{channels}</channels></desc></info>"
    )
    body = b"".join(
        struct.pack("<Bd", 8, stamp) + each
        for stamp, each in zip(stamps, samples, strict=True)
    )
    count = struct.pack("<BI", 4, len(stamps))
    return chunk(2, header.encode()) + chunk(3, count + body) + chunk(4, bytes(16))


def test_xdf_markers_fall_on_their_samples_across_a_dropout(tmp_path):
    pytest.importorskip("pyxdf")
    stamps = 500 + np.arange(3000) / 100 + np.repeat([0, 60], 1500)
    samples = [each.tobytes() for each in WAVES.T.astype("<f4")]
    eeg = xdf_stream(1, "EEG", "float32", 100, NAMES, stamps, samples)
    marks = xdf_stream(2, "Markers", "string", 0, ["m"], [502, 580], 2 * [b"\1\2go"])
    (tmp_path / "a.xdf").write_bytes(b"XDF:" + eeg + marks)
    (entry,), _ = find_recordings(tmp_path)
    raw = open_file(entry.path)
    assert_allclose(raw.get_data(NAMES), 1e-6 * WAVES)
    assert_allclose(raw.annotations.onset, [2, 15, 20], atol=1e-6)
    assert list(raw.annotations.description) == ["go", "boundary", "go"]


@pytest.mark.parametrize(
    ("name", "package"),
    [("a.xdf", "pyxdf"), ("a.cnt", "antio")],
)
def test_a_missing_package_is_named(tmp_path, monkeypatch, name, package):
    monkeypatch.setitem(sys.modules, package, None)
    (tmp_path / name).write_bytes(b"RIFF" + bytes(1000))
    with pytest.raises(ValueError, match=f"needs the package {package}"):
        open_file(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "naming"),
    [
        ("müller_raw.fif", "neuromag"),
        ("a_raw.fif.gz", "neuromag"),
        ("a_eeg.fif.gz", "bids"),
    ],
)
def test_splits_are_one_recording_whatever_their_name(tmp_path, name, naming):
    raw = make_raw(noise(4, 100_000))
    saved(raw, tmp_path / name, split_size="2MB", split_naming=naming)
    assert len(list(tmp_path.iterdir())) > 1
    (entry,), _ = find_recordings(tmp_path / "*")
    assert open_file(entry.path).n_times == raw.n_times


def test_biosemis_banks_take_the_names_of_the_cap(tmp_path):
    names = [f"{bank}{number}" for bank in "AB" for number in range(1, 33)]
    path = saved(rest(names=names), tmp_path / "a_raw.fif")
    source = read(path, make_settings(montage="biosemi64", exclude="A2"))
    expected = mne.channels.make_standard_montage("biosemi64").ch_names
    assert source.picks == [name for name in expected if name != "AF7"]


def test_a_folder_with_only_a_file_browsers_litter_is_empty(tmp_path):
    (tmp_path / ".DS_Store").touch()
    assert OutputFolder(tmp_path).load("key") is None
    (tmp_path / ".notes").touch()
    with pytest.raises(FileExistsError, match=r"such as \.notes"):
        OutputFolder(tmp_path)
