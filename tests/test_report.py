"""The report, as a browser shows it."""

import os
import shutil

import pytest

from cobra_wbp import ConvergenceWarning, KHRSampler, report, sample, scan

HOSTILE = "</script><b>"
pytestmark = pytest.mark.filterwarnings("ignore:Conditions that")


@pytest.fixture
def visit():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program and not os.environ.get("CI"):
        pytest.skip("There is no chromium on PATH to open the report in.")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page, trouble = playwright.chromium.launch(executable_path=program).new_page(), []
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda sent: sent.url.startswith("file:") or trouble.append(sent.url))

        def go(path):
            page.goto(path.as_uri())
            return page

        yield go
        assert not trouble


def test_search_sort_and_open(textbook, tmp_path, visit):
    textbook.reactions.PFK.id = HOSTILE
    textbook.reactions.PGI.name = textbook.id = f"{HOSTILE} too"
    conditions = {HOSTILE: {}, "pgi": {"genes": ["pgi"]}, "starved": {"bounds": {"GLCpts": (0, 0)}}}
    options = {"measured": {"Biomass_Ecoli_core": (0.5, 0.02)}, "pfba_factor": 1.5, "processes": 1}
    page = visit(
        report(scan(textbook, conditions, seed=1, **options), tmp_path / "r.html", model=textbook)
    )
    assert "1 infeasible" in page.inner_text(".verdict")
    assert "0.500 ± 0.020" in page.inner_text("#measured")
    assert "PGI" in page.inner_text("#changes")

    ids = page.locator("#fluxes tbody td:first-child")
    page.click("#fluxes th:has-text('Reaction')")
    page.fill("#search", "ex_")
    found = ids.all_inner_texts()
    assert (len(found), found[0]) == (20, "EX_ac_e")
    page.click("#fluxes th:has-text('Reaction')")
    assert ids.all_inner_texts() == found[::-1]
    page.fill("#search", "phosphofructo")
    assert ids.all_inner_texts() == [HOSTILE]
    ids.first.click()
    assert page.inner_text("dialog h2") == HOSTILE
    assert page.locator("dialog svg path").count() == 2
    assert page.locator("b").count() == 0


def test_a_run_that_has_not_converged_says_so_first(textbook, tmp_path, visit):
    with pytest.warns(ConvergenceWarning):
        samples = KHRSampler(textbook, 1, walk="isotropic", seed=1).sample(400)
    page = visit(report(samples, tmp_path / "r.html"))
    assert page.inner_text("h2").startswith("Do not rely")
    assert "chains disagree" in page.inner_text(".verdict")


def test_populations_from_a_wide_screen(hrbc, tmp_path, visit, monkeypatch):
    monkeypatch.setattr("cobra_wbp._report.content._MOST_SHAPES", 100)
    runs = {
        k: sample(hrbc, 20, "wbp", weighted=True, priors={"HK": 0.1 + k / 200}) for k in range(14)
    }
    page = visit(report(runs, tmp_path / "r.html", reference=3))
    assert page.inner_text("#reference") == "3"
    page.fill("#find-condition", "12")
    page.click("#conditions tbody tr")
    assert page.inner_text("#condition option:checked") == "12"
    with pytest.raises(ValueError, match="reference must be one of"):
        report(runs, tmp_path / "r.html", reference="none")
