import pytest

from mne_phasesync.report import _answer_figures, _answer_page, _figures, _html


@pytest.fixture
def no_drawing(monkeypatch):
    """Leave figures out, where a test is about something else: they take most time."""
    for module in (_figures, _html, _answer_page):
        monkeypatch.setattr(module, "figure_html", lambda figure, title, caption: title)
    for module in (_figures, _html, _answer_figures):
        for name in dir(module):
            if name.startswith("plot_"):
                monkeypatch.setattr(module, name, lambda *arguments: None)
