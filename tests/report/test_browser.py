"""The pages in a real browser, opened from their files."""

import json
import os
import re
import shutil
import subprocess
from html import unescape

import pytest

from mne_phasesync.report import make_report
from tests.report.studies import TINY, Parsed, designed, task

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

OFFLINE = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run"),
    *(
        "--disable-sync",
        "--disable-background-networking",
        "--disable-component-update",
    ),
]
# Runs before the page's own scripts, and leaves what it saw in the document.
WATCHER = """<script>
const errors = [];
addEventListener("error", event => errors.push(event.message || "no resource"), true);
addEventListener("unhandledrejection", event => errors.push(String(event.reason)));
addEventListener("load", () => setTimeout(() => {
  const figures = [...document.querySelectorAll("figure img")];
  const shown = figures.filter(each => each.naturalWidth && each.clientWidth);
  const seen = {errors, figures: shown.map(each => each.alt)};
  document.documentElement.dataset.seen = JSON.stringify(seen);
}, 500));
</script>"""


def open_in_browser(html, folder):
    (page := folder / "watched.html").write_text(
        html.replace("<head>", f"<head>{WATCHER}", 1), "utf-8"
    )
    flags = [*OFFLINE, f"--user-data-dir={folder / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # it does not start otherwise
        flags.append("--no-sandbox")
    run = [CHROMIUM, *flags, "--virtual-time-budget=5000", "--dump-dom", page.as_uri()]
    dom = subprocess.run(run, capture_output=True, check=True, timeout=300).stdout
    return json.loads(unescape(re.search(r'data-seen="(.*?)"', dom.decode())[1]))


@pytest.mark.slow
def test_every_figure_loads_and_no_script_fails(tmp_path):
    levels = ["</script>\"'$x", "_b & c"]
    recordings = {(f"s{k}", levels[k % 2], ""): task(seed=k) for k in range(4)}
    options = {"compare": "level", "events": "locked", "tmin": -0.5, "tmax": 1, **TINY}
    out = tmp_path / "out"
    report = make_report(None, out, design=designed(tmp_path, recordings), **options)
    for folder in (out, next(iter(report.recordings.values()))):
        seen = open_in_browser((folder / "report.html").read_text("utf-8"), tmp_path)
        assert len(seen["figures"]) >= 3
        assert seen == {"errors": [], "figures": Parsed(folder).titles}


@pytest.mark.slow
def test_a_broken_figure_and_a_failing_script_would_be_seen(tmp_path):
    figure = '<figure><img alt="a" src="data:image/png;base64,AA"></figure>'
    body = f"{figure}<script>undefinedFunction()</script>"
    seen = open_in_browser(f"<html><head></head><body>{body}</body></html>", tmp_path)
    assert (len(seen["errors"]), seen["figures"]) == (2, [])
