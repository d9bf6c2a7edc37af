import sys
import threading
from types import SimpleNamespace

from cobra_wbp import sample
from cobra_wbp._progress import progress_bar, remark


def test_nothing_in_a_pipe(hrbc, capsys, method):
    sample(hrbc, 100, method)
    assert capsys.readouterr() == ("", "")


def test_a_terminal_sees_each_stage(hrbc, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    sample(hrbc, 100)
    out, err = capsys.readouterr()
    assert not out
    assert all(stage in err for stage in ("Rounding", "Warming up", "Sampling"))
    sample(hrbc, 100, progress=False)
    assert capsys.readouterr() == ("", "")


def test_a_remark_joins_the_label_of_the_bar_that_is_showing(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar("Working", 1, show=None):
        remark("slowly")
    assert "Working (slowly)" in capsys.readouterr().err


def in_notebook(monkeypatch, display):
    ipython = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=None))
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))


def test_a_notebook_gets_an_output_that_is_cleared(hrbc, monkeypatch):
    shown = []
    handle = SimpleNamespace(update=lambda content, **_: shown.append(content))
    in_notebook(monkeypatch, lambda content, **_: shown.append(content) or handle)
    sample(hrbc, 100)
    assert any(hasattr(content, "_repr_mimebundle_") for content in shown)
    assert shown[-1] == {"text/plain": ""}


def test_a_notebook_is_redrawn_while_the_work_reports_nothing(monkeypatch):
    is_redrawn = threading.Event()
    handle = SimpleNamespace(update=lambda content, **_: is_redrawn.set())
    in_notebook(monkeypatch, lambda content, **_: handle)
    with progress_bar("Working", None, show=None):
        assert is_redrawn.wait(timeout=60)
