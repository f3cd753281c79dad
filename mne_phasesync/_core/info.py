"""An Info for results that are not samples of the recording."""

import mne


def resampled_info(source: mne.Info, sfreq: float) -> mne.Info:
    """Describe the same sensors at another rate, without the data's projectors."""
    info = mne.create_info(source.ch_names, sfreq, source.get_channel_types())
    if source["dig"] and "eeg" in source.get_channel_types():
        with mne.use_log_level("error"):
            info.set_montage(source.get_montage(), on_missing="ignore")
    info["dev_head_t"] = source["dev_head_t"]
    for channel, original in zip(info["chs"], source["chs"], strict=True):
        channel.update(
            {key: original[key] for key in ("loc", "coil_type", "coord_frame")}
        )
    return info
