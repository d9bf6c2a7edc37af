import subprocess
from types import SimpleNamespace

from cobra_wbp._space import elimination
from cobra_wbp.cli import _precompile


def test_the_listed_signatures_are_those_that_a_command_uses():
    """If not, record them again, as the module's docstring says."""
    _precompile.sample_as_a_command_does()
    listed = _precompile.listed_kernels()
    assert len(listed) > 10
    for kernel, argument_types in listed:
        assert argument_types in kernel.signatures, kernel


def test_a_second_process_starts_only_for_an_empty_cache(tmp_path, monkeypatch):
    started = []
    start = subprocess.Popen

    def watched(*arguments, **options):
        started.append(start(*arguments, **options))
        return started[-1]

    cache = SimpleNamespace(stats=SimpleNamespace(cache_path=tmp_path))
    monkeypatch.setattr(elimination, "complete", cache)
    monkeypatch.setattr(_precompile.loky, "cpu_count", lambda: 2)
    monkeypatch.setattr(subprocess, "Popen", watched)
    with _precompile.compiling_ahead():
        assert len(started) == 1
    assert started[0].poll() is not None
    (tmp_path / "compiled.kernel").touch()
    with _precompile.compiling_ahead():
        assert len(started) == 1


def test_the_second_process_imports_nothing_from_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "script.py").write_text("open('has_run', 'w').close()")
    cache = SimpleNamespace(stats=SimpleNamespace(cache_path=tmp_path))
    monkeypatch.setattr(elimination, "complete", cache)
    monkeypatch.setattr(_precompile.loky, "cpu_count", lambda: 2)
    monkeypatch.setattr(_precompile, "__name__", "script")
    monkeypatch.setattr(subprocess.Popen, "kill", subprocess.Popen.wait)
    monkeypatch.chdir(tmp_path)
    with _precompile.compiling_ahead():
        pass
    assert not (tmp_path / "has_run").exists()
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with _precompile.compiling_ahead():
        pass
    assert (tmp_path / "has_run").exists()
