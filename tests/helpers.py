"""Small MNE objects for tests."""

import mne
import numpy as np


def make_info(n_channels, sfreq, ch_type="eeg"):
    return mne.create_info([f"C{i}" for i in range(n_channels)], sfreq, ch_type)


def make_epochs(data, sfreq=200.0, tmin=0.0, **kwargs):
    info = make_info(data.shape[1], sfreq)
    return mne.EpochsArray(data.copy(), info, tmin=tmin, verbose="error", **kwargs)


def make_raw(data, sfreq=200.0, **kwargs):
    info = make_info(len(data), sfreq)
    return mne.io.RawArray(data.copy(), info, verbose="error", **kwargs)


def noise(*shape, seed=0):
    """White noise of 10 microvolts."""
    return 1e-5 * np.random.default_rng(seed).standard_normal(shape)


def write_repeated(path, n_channels, sfreq, n_times, repeats):
    """Write one block of 16-bit noise over and over, as a BrainVision recording."""
    block = (1e8 * noise(n_times, n_channels)).astype("<i2").tobytes()
    with path.with_suffix(".eeg").open("wb") as file:
        file.writelines([block] * repeats)
    lines = [
        "Brain Vision Data Exchange Header File Version 1.0",
        "[Common Infos]",
        f"DataFile={path.stem}.eeg",
        "DataFormat=BINARY",
        "DataOrientation=MULTIPLEXED",
        f"NumberOfChannels={n_channels}",
        f"SamplingInterval={1e6 / sfreq}",
        "[Binary Infos]",
        "BinaryFormat=INT_16",
        "[Channel Infos]",
        *(f"Ch{row + 1}=C{row},,0.01,uV" for row in range(n_channels)),
    ]
    path.write_text("\n".join(lines) + "\n")
    return path
