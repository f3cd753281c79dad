"""The page's table of findings."""

import mne_phasesync as mps
from tests.report.studies import TINY, Parsed, rest, saved


def test_the_page_lists_each_finding_with_its_channels_as_text(tmp_path):
    raw = rest(names=["La", "Lb", "Lc", "<b>Ld"], seconds=8)
    raw[3, 100:104] = 1e-3
    path = saved(raw, tmp_path / "a_raw.fif")
    mps.report.make_report(path, tmp_path / "out", **TINY)
    (folder,) = (tmp_path / "out").glob("recordings/*")
    assert "Artefact<b>Ld2.00 to 3.00 s" in Parsed(folder).text
