"""Every public function has an example that runs, and each option is spelt out wherever it goes."""

import dataclasses
import doctest
import inspect

import pytest
from matplotlib import pyplot

import cobra_wbp
from cobra_wbp._problem.options import Options
from cobra_wbp.cli._flags import DistributionFlags


def public_callables():
    """By name: the functions, the classes other than errors, and their public methods."""
    found = {}
    for module in (cobra_wbp, cobra_wbp.plot):
        for name in module.__all__:
            exported = getattr(module, name)
            if inspect.isfunction(exported):
                found[name] = exported
            elif inspect.isclass(exported) and not issubclass(exported, Exception):
                found[name] = exported
                for _, method in inspect.getmembers(exported, inspect.isfunction):
                    if method.__module__.startswith("cobra_wbp") and method.__name__[0] != "_":
                        found[method.__qualname__] = method
    return found


PUBLIC = public_callables()


@pytest.mark.filterwarnings("ignore:cobra_wbp runs")
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    pyplot.close("all")
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("name", ["sample", "scan", "KHRSampler", "WBPSampler", "fit_beta"])
def test_every_option_is_a_keyword_with_its_default(name):
    parameters = inspect.signature(PUBLIC[name]).parameters
    for option in dataclasses.fields(Options):
        if (name, option.name) != ("fit_beta", "beta"):
            assert parameters[option.name].kind is inspect.Parameter.KEYWORD_ONLY
            assert parameters[option.name].default == option.default
            assert option.name in inspect.getdoc(PUBLIC[name])


def test_every_option_has_a_flag():
    flags = {flag.name for flag in dataclasses.fields(DistributionFlags)}
    assert {option.name for option in dataclasses.fields(Options)} <= flags
