"""Parameter docs that are written once.

A kernel's cache key hashes all that its module imports, so such modules do without this.
"""

import inspect
import re
import textwrap
from typing import TypeVar

_Documented = TypeVar("_Documented")
_PLACEHOLDERS = re.compile(r"^( *)((?:%\(\w+\)s ?)+)$", re.MULTILINE)
_KINDS = "Raw | Epochs | Evoked | SourceEstimate | iterable of SourceEstimate"
_DATA = """The data. An Evoked or a source estimate is one epoch, and a list or generator
    of estimates is epochs. Wrap arrays with :func:`~mne_phasesync.as_mne`."""
_PHASE = "Where phase comes from. None is for a complex TFR, which holds its own."

DOCS = {
    "axes": """axes : matplotlib.axes.Axes | None
    Where to draw. None makes a new figure.""",
    "axes_list": """axes : list of matplotlib.axes.Axes | None
    Where to draw. None makes a new figure.""",
    "blocks": """blocks : str | tuple of two array-like | None
    For conditions that were recorded in blocks: a column of the metadata, or each
    condition's labels, one an epoch. Whole blocks are then permuted. By default, trials
    move alone, unless they share samples.""",
    "cmap": """cmap : str | matplotlib.colors.Colormap | None
    By default sequential, diverging or cyclic, as suits the measure.""",
    "colorbar": "colorbar : bool\n    Whether to draw the colour bar.",
    "con_plot": """con : mne-connectivity container
    The result. The chosen frequencies, times and epochs are averaged.""",
    "decim": "decim : int\n    Keep every ``decim``-th time of the result.",
    "decomposition": f"""decomposition : Morlet | Hilbert | Fourier | Multitaper | None
    {_PHASE}""",
    "decomposition_samples": f"decomposition : Morlet | Hilbert | None\n    {_PHASE}",
    "edges_average": """edges : "drop" | "keep"
    Whether an average over time leaves out the transform's edge zone.""",
    "epoch": """epoch : int | list of int | None
    The positions of the epochs to use. By default, all.""",
    "faverage": """faverage : bool
    Whether to average the values of all the decomposition's frequencies into one.""",
    "fmin_fmax_tmin_tmax": """fmin, fmax, tmin, tmax : float | None
    The frequencies and times to use, both ends included. By default, all.""",
    "fname": "fname : path-like\n    The file.",
    "indices": """indices : tuple of two lists | None
    Compute only the pairs ``(seeds, targets)``, given by name or by position in
    ``inst.ch_names``.""",
    "info_con": """info : mne.Info
    The info of the data behind ``con``, with the channels' positions.""",
    "info_windows": """info : mne.Info
    The channels and sampling rate of the windows.""",
    "inst": f"inst : {_KINDS}\n    {_DATA}",
    "inst_or_tfr": f"""inst : {_KINDS} | TFR
    {_DATA}
    A complex ``EpochsTFR`` or ``RawTFR`` goes with ``decomposition=None``.""",
    "mask": """mask : array of bool | None
    The values to mark, such as ``p_values.get_data() < 0.05``, shaped as ``con``'s
    raveled or dense data.""",
    "mask_lines": """mask : array of bool | None
    Shaped as ``con``'s raveled or dense data. A connection is drawn only if at
    least one of the values averaged for it is in the mask.""",
    "measure_entropy": """measure : "entropy" | Entropy | AbsoluteEntropy
    The index. The default is that of the signed phase difference. The paper prints
    the absolute one: :class:`~mne_phasesync.measures.AbsoluteEntropy`.""",
    "montage": """montage : str | mne.channels.DigMontage
    The cap; all its channels are simulated.""",
    "n_jobs": """n_jobs : int | None
    The number of threads. The result does not depend on it.""",
    "over": 'over : "trials" | "time"\n    What a value is computed over.',
    "overwrite": "overwrite : bool\n    Whether to replace an existing file.",
    "padding": "padding : float\n    The seconds of padding at each end of a window.",
    "padding_cropped": """padding : float
    The seconds at each end of a window that are cropped after the transform.""",
    "part": """part : "abs" | "real" | "imag" | "phase" | None
    What to take of complex values, before averaging. By default, the magnitude.""",
    "picks": """picks : str | array-like | slice | None
    The channels, as in MNE. By default, the good data channels.""",
    "rng": """rng : None | int | numpy.random.Generator | numpy.random.RandomState
    The source of randomness.""",
    "runs": """runs : str | tuple of two array-like | None
    Each epoch's run, given as ``blocks`` is. Trials are then exchanged only within a
    run, so that differences between runs cannot pass for an effect.""",
    "seed_channel": """seed_channel : str | int | None
    Compute only this channel against every channel, itself included.""",
    "sfreq": "sfreq : float\n    The sampling rate in Hz.",
    "show": "show : bool\n    Whether to show the figure.",
    "sphere": """sphere : float | array-like | str | None
    The head's sphere, as in :func:`mne.viz.plot_topomap`.""",
    "step": """step : float | None
    Seconds from one window to the next. By default, ``window``.""",
    "thin": """thin : bool
    Over time, whether to take observations only as often as the band changes. That is
    several times as fast at high sampling rates, and on EEG moves values by less than
    0.002 (root mean square). See :ref:`thinning`.""",
    "tmin_tmax": """tmin, tmax : float | None
    The time range in seconds, which is cut after the transform.""",
    "verbose": "verbose : bool | str | int | None\n    The log level, as in MNE.",
    "verbose_progress": """verbose : bool | str | int | None
    The log level, as in MNE. From ``"info"`` down, long work shows a progress bar.""",
    "vlim": """vlim : tuple of (float | None, float | None)
    The ends of the colour scale.""",
    "y": "y : None\n    Ignored; it is there for scikit-learn.",
}


def fill_doc(thing: _Documented) -> _Documented:
    """Fill lines of placeholders such as ``%(picks)s``; in a class, its methods' too."""
    for each in [thing, *filter(inspect.isfunction, vars(thing).values())]:
        if each.__doc__:  # None under python -OO
            each.__doc__ = _PLACEHOLDERS.sub(_expand, each.__doc__)
    return thing


def _expand(line: re.Match[str]) -> str:
    entries = [DOCS[key] for key in re.findall(r"\((\w+)\)", line[2])]
    return textwrap.indent("\n".join(entries), line[1])
