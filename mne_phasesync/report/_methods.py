"""A comparison's methods in prose, for a paper."""

from collections.abc import Iterable, Mapping
from importlib.metadata import version

from .. import __version__
from ._answers import Answer
from ._finding import Entry
from ._folder import Record
from ._html import paragraph
from ._reference import describe_reference
from ._settings import Settings

# By how the text cites them.
_REFERENCES = {
    "Gramfort et al. 2013": (
        "Gramfort A, Luessi M, Larson E, et al. (2013). MEG and EEG data analysis with "
        "MNE-Python. Frontiers in Neuroscience 7, 267."
    ),
    "Hipp et al. 2012": (
        "Hipp JF, Hawellek DJ, Corbetta M, Siegel M, Engel AK (2012). Large-scale cortical "
        "correlation structure of spontaneous oscillatory activity. Nature Neuroscience "
        "15, 884-890."
    ),
    "King et al. 2013": (
        "King JR, Sitt JD, Faugeras F, et al. (2013). Information sharing in the brain "
        "indexes consciousness in noncommunicative patients. Current Biology 23, 1914-1919."
    ),
    "Lachaux et al. 1999": (
        "Lachaux JP, Rodriguez E, Martinerie J, Varela FJ (1999). Measuring phase "
        "synchrony in brain signals. Human Brain Mapping 8, 194-208."
    ),
    "Nichols and Holmes 2002": (
        "Nichols TE, Holmes AP (2002). Nonparametric permutation tests for functional "
        "neuroimaging: a primer with examples. Human Brain Mapping 15, 1-25."
    ),
    "Nolte et al. 2004": (
        "Nolte G, Bai O, Wheaton L, Mari Z, Vorbach S, Hallett M (2004). Identifying true "
        "brain interaction from EEG data using the imaginary part of coherency. Clinical "
        "Neurophysiology 115, 2292-2307."
    ),
    "Nolte et al. 2008": (
        "Nolte G, Ziehe A, Nikulin VV, et al. (2008). Robustly estimating the flow "
        "direction of information in complex physical systems. Physical Review Letters "
        "100, 234101."
    ),
    "Perrin et al. 1989": (
        "Perrin F, Pernier J, Bertrand O, Echallier JF (1989). Spherical splines for scalp "
        "potential and current density mapping. Electroencephalography and Clinical "
        "Neurophysiology 72, 184-187."
    ),
    "Stam et al. 2007": (
        "Stam CJ, Nolte G, Daffertshofer A (2007). Phase lag index: assessment of "
        "functional connectivity from multi channel EEG and MEG with diminished bias from "
        "common sources. Human Brain Mapping 28, 1178-1193."
    ),
    "Vinck et al. 2010": (
        "Vinck M, van Wingerden M, Womelsdorf T, Fries P, Pennartz CMA (2010). The "
        "pairwise phase consistency: a bias-free measure of rhythmic neuronal "
        "synchronization. NeuroImage 51, 112-122."
    ),
    "Vinck et al. 2011": (
        "Vinck M, Oostenveld R, van Wingerden M, Battaglia F, Pennartz CMA (2011). An "
        "improved index of phase-synchronization for electrophysiological data in the "
        "presence of volume-conduction, noise and sample-size bias. NeuroImage 55, "
        "1548-1565."
    ),
}
_SOURCES = {
    "aec_orth": "Hipp et al. 2012",
    "psi": "Nolte et al. 2008",
    "wsmi": "King et al. 2013",
    "plv": "Lachaux et al. 1999",
    "imcoh": "Nolte et al. 2004",
    "pli": "Stam et al. 2007",
    "ppc": "Vinck et al. 2010",
    "wpli": "Vinck et al. 2011",
    "wpli2_debiased": "Vinck et al. 2011",
}


def write_methods(
    answer: Answer, records: Mapping[Entry, Record], settings: Settings
) -> str:
    """Return a paragraph and its references, as HTML."""
    used = [records[part.entry] for part in answer.question.parts]
    sentences = [
        f"Data were analysed with mne-phasesync {__version__} and MNE-Python "
        f"{version('mne')} (Gramfort et al. 2013).",
        _describe_preprocessing(used, settings),
        _describe_epochs(answer, used),
        _describe_measures(answer, settings),
        describe_thinning(settings, answer.over),
        describe_amounts(answer),
        _describe_courses(answer),
        f"The comparison of {' and '.join(answer.question.names)} was "
        f"{describe_subjects(answer)}, with two-sided permutation tests of Student's t "
        f"({'all ' * answer.is_exact}{answer.n_orders} relabellings; Nichols and Holmes "
        "2002).",
        describe_correction(answer),
        "Intervals are uncorrected 95% confidence intervals from the t distribution.",
    ]
    text = " ".join(filter(None, sentences))
    cited = (reference for key, reference in _REFERENCES.items() if key in text)
    return paragraph(text) + "".join(map(paragraph, cited))


def describe_thinning(settings: Settings, over: str) -> str:
    """Say which measures were thinned, or nothing if none was."""
    names = [each.name for each in settings.measures if settings.thins(each, over)]
    if not names:
        return ""
    return (
        f"Averages over time of {_join(names)} took at least eight observations to each "
        "standard deviation of a wavelet's envelope, in place of every sample, which "
        "moves values by less than 0.002 (root mean square)."
    )


def describe_subjects(answer: Answer) -> str:
    """Say whether a test was paired, and of how many."""
    a, b = map(len, answer.question.levels)
    if answer.question.paired:
        return f"paired, within {a} subjects"
    return f"not paired, between groups of {a} and {b} subjects"


def describe_correction(answer: Answer) -> str:
    """Say what the p-values are corrected for."""
    over = (
        "bands, measures and times" if answer.over == "trials" else "bands and measures"
    )
    text = f"P-values were corrected over {over} by one joint maximum statistic"
    if answer.n_questions == 1:
        return f"{text}."
    return f"{text}, and for {answer.n_questions} comparisons by Bonferroni's rule."


def describe_amounts(answer: Answer) -> str:
    """Say how runs were pooled and levels equalised."""
    subjects = [s for each in answer.outcomes for level in each.subjects for s in level]
    unit = "trials of each recording" if answer.over == "trials" else "epochs"
    amount = f"{_range(each.n_used for each in subjects)} {unit}"
    text = f"Both levels had equal amounts of data: {amount} for each subject."
    if any(each.n_used < each.n_recorded for each in subjects):
        among = (
            "within each subject" if answer.question.paired else "across all subjects"
        )
        text = (
            f"Amounts of data were equalised {among}, to {amount}, evenly spread among "
            f"the {_range(each.n_recorded for each in subjects)} available."
        )
    levels = answer.question.levels
    if all(len(runs) == 1 for level in levels for runs in level.values()):
        return text
    how = "by averaging their values" if answer.over == "trials" else "first"
    return f"{text} A subject's runs were pooled {how}."


def _range(counts: Iterable[int]) -> str:
    low, *rest = sorted(set(counts))
    return f"{low} to {rest[-1]}" if rest else str(low)


def _join(words: Iterable[str]) -> str:
    *first, last = dict.fromkeys(words)
    return f"{', '.join(first)} and {last}" if first else last


def _describe_preprocessing(used: list[Record], settings: Settings) -> str:
    text = describe_reference(settings.reference)
    if any("projectors" in line for each in used for line in each["preprocessing"]):
        return f"The projectors stored with the data were applied. {text}"
    return text


def _describe_epochs(answer: Answer, used: list[Record]) -> str:
    spans = {}
    for outcome in answer.outcomes:
        start, stop = used[0]["bands"][outcome.band.name]["span"]
        spans[outcome.band.name] = f"from {start:.3g} to {stop:.3g} s"
        if answer.over == "time":
            spans[outcome.band.name] = f"of {stop - start + 1 / used[0]['sfreq']:.3g} s"
    lengths = list(spans.values())
    if len(set(lengths)) > 1:
        lengths = [f"{span} ({band})" for band, span in spans.items()]
    events = [f"“{name}”" for each in used for name in each["events"]]
    where = f", taken at {_join(events)}," if events else ""
    return (
        f"Epochs {_join(lengths)}{where} were linearly detrended; those with spans marked "
        "bad or with constant samples were left out."
    )


def _describe_measures(answer: Answer, settings: Settings) -> str:
    bands = (f"{o.band.low:g}\N{EN DASH}{o.band.high:g} Hz" for o in answer.outcomes)
    names = []
    for outcome in answer.outcomes:
        source = _SOURCES.get(outcome.quantity.method)
        label = outcome.quantity.label
        label = label[0].lower() + label[1:] if label[1:2].islower() else label
        if outcome.quantity.symmetry not in ("symmetric", "none"):
            label += ", as its distance from the neutral value"
        names.append(f"the {label} ({source})" if source else f"the {label}")
    has_slope = any(each.quantity.method == "psi" for each in answer.outcomes)
    summed = " (the slope index is a sum over them)" if has_slope else ""
    over = "across trials" if answer.over == "trials" else "over time within each epoch"
    return (
        f"Signals were decomposed with Morlet wavelets of {settings.n_cycles:g} cycles, "
        f"at most 1 Hz apart, in {_join(bands)}. We computed {_join(names)} {over} "
        f"for all pairs of {len(answer.channels)} channels, outside the wavelets' edge "
        f"zones, and averaged over frequencies{summed} and pairs."
    )


def _describe_courses(answer: Answer) -> str:
    if answer.over == "time":
        return ""
    text = "Both the mean over the epoch and each time of the time course were tested"
    based = [each.band.name for each in answer.outcomes if each.has_baseline]
    if not based:
        return f"{text}."
    return (
        f"{text}; in {_join(based)}, the times after the event, as changes from the mean "
        "of those whose wavelets ended before it."
    )
