"""The report, as a browser shows it."""

import csv
import json
import re

import pytest

from cobra_wbp import ConvergenceWarning, KHRSampler, knockouts, report, sample, scan
from cobra_wbp._maps.trust import central_error_bar

HOSTILE = "</script><b>"
NEAR_OPTIMUM = {"fraction_of_optimum": 0.9, "pfba_factor": 1.5, "seed": 1, "processes": 1}
pytestmark = pytest.mark.filterwarnings("ignore:Conditions that", "ignore:.*reference leaves idle")


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails on any error in the console, or request to the network."""
    page = browser.new_page()
    trouble = []
    local = ("file:", "blob:")
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda sent: sent.url.startswith(local) or trouble.append(sent.url))

    def go(path):
        page.goto(path.as_uri())
        return page

    yield go
    page.close()
    assert not trouble


def first_cells(page, table):
    return page.locator(f"#{table} tbody td:first-child").all_inner_texts()


def saved_text(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path().read_text("utf-8-sig")


def saved_rows(page, table):
    return list(csv.DictReader(saved_text(page, f"#{table} .save").splitlines()))


def test_search_sort_and_open(textbook, tmp_path, visit):
    textbook.reactions.PFK.id = HOSTILE
    textbook.reactions.PGI.name = textbook.id = f"{HOSTILE} too"
    conditions = {HOSTILE: {}, "pgi": {"genes": ["pgi"]}, "starved": {"bounds": {"GLCpts": (0, 0)}}}
    options = {"measured": {"Biomass_Ecoli_core": (0.5, 0.02)}, "pfba_factor": 1.5, "processes": 1}
    results = scan(textbook, conditions, seed=1, **options)
    page = visit(report(results, tmp_path / "r.html", model=textbook))
    assert "1 infeasible" in page.inner_text(".verdict")
    assert "0.500 ± 0.020" in page.inner_text("#measured")
    assert "PGI" in page.inner_text("#changes")

    page.click("#fluxes th:has-text('Reaction')")
    page.fill("#search", "ex_")
    found = first_cells(page, "fluxes")
    assert (len(found), found[0]) == (20, "EX_ac_e")
    page.click("#fluxes th:has-text('Reaction')")
    assert first_cells(page, "fluxes") == found[::-1]
    page.fill("#search", "phosphofructo")
    assert first_cells(page, "fluxes") == [HOSTILE]
    page.click("#fluxes tbody tr")
    assert page.inner_text("dialog h2") == HOSTILE
    assert "pfkA [b3916]" in page.inner_text("dialog")
    assert page.locator("dialog svg path").count() == 2
    assert page.locator("b").count() == 0


def test_the_switch_and_saving(textbook, tmp_path, visit):
    textbook.reactions.PFL.name = '=SUM(1,"é")'
    conditions = {"air": {}, "-O2": {"bounds": {"EX_o2_e": (0, None)}}}
    results = scan(textbook, conditions, 400, **NEAR_OPTIMUM)
    page = visit(report(results, tmp_path / "r.html", model=textbook))
    tables = ("exchanges", "changes", "fluxes")
    assert not any("EX_h2o_e" in first_cells(page, table) for table in tables)
    assert "EX_o2_e" in first_cells(page, "exchanges")
    assert first_cells(page, "changes")[0] == "ATPS4r"
    page.locator(".transport-switch").first.check()
    assert all("EX_h2o_e" in first_cells(page, table) for table in tables)

    assert page.locator("table").count() == page.locator(".table-buttons .save").count()
    rows = {row["Reaction"]: row for row in saved_rows(page, "fluxes")}
    assert len(rows) == 95
    assert rows["PFL"]["Name"] == '\'=SUM(1,"é")'
    without_oxygen = results["-O2"].ATPS4r.mean()
    assert float(rows["ATPS4r"]["'-O2"]) == pytest.approx(without_oxygen, rel=1e-3)
    shift = without_oxygen - results["air"].ATPS4r.mean()
    assert float(rows["ATPS4r"]["Shift"]) == pytest.approx(shift, rel=1e-3)


def test_a_mutant_that_keeps_its_parents_growth_is_shown_so(textbook, tmp_path, visit):
    rates = {"EX_glc__D_e": (-8.6, 0.4), "EX_ac_e": (6.2, 0.3), "Biomass_Ecoli_core": (0.55, 0.03)}
    conditions = knockouts(textbook, ["pgi", "pgl", "gnd"])
    options = {"measured": rates, "near": "wild type", "pfba_factor": 1.5, "seed": 1}
    results = scan(textbook, conditions, 200, **options)
    optima = results.report.optimum
    assert optima["pgi"] == pytest.approx(optima["wild type"])
    page = visit(report(results, tmp_path / "r.html", model=textbook))
    row = page.inner_text("#rerouting tbody tr:has-text('pgi')")
    assert 98 <= int(re.search(r"(\d+)%", row)[1]) <= 102


def test_a_screen_opens_with_what_is_lethal_and_what_reroutes(textbook, tmp_path, visit):
    genes = ["b2779", "b0720", "b3731", "b3732", "b4025", "b1723"]
    results = scan(textbook, knockouts(textbook, genes), 400, **NEAR_OPTIMUM)
    page = visit(report(results, tmp_path / "r.html", model=textbook))
    assert first_cells(page, "lethal") == ["eno (b2779)", "gltA (b0720)"]
    assert first_cells(page, "rerouting") == ["atpC, atpD", "pgi"]
    assert "No detectable change: 1." in page.inner_text("#screen-counts")
    assert page.inner_text("#condition option:checked") == "atpC (b3731)"
    page.click("#rerouting tbody tr:has-text('pgi')")
    assert "PGI" in first_cells(page, "changes")
    assert page.locator("#map .flux-map-picture .flux-map-knocked-out").count() == 1
    page.select_option("#condition", label="pfkB (b1723)")
    assert "Nothing changed" in page.inner_text("#changes")


def test_the_map_follows_the_condition_and_opens_its_steps(textbook, tmp_path, visit):
    conditions = {
        "air": {"maintenance": 0.5},
        "cheap": {"costs": {"PFK": 0.25}},
        "no pgi": {"genes": ["pgi"]},
    }
    measured = {"EX_glc__D_e": (-8, 0.2), "Biomass_Ecoli_core": (0.5, 0.02)}
    options = {"pfba_factor": 1.5, "seed": 1, "processes": 1}
    results = scan(textbook, conditions, 400, measured=measured, **options)
    page = visit(report(results, tmp_path / "r.html", model=textbook))
    assert page.locator("h2").nth(1).inner_text() == "Central metabolism"
    floor = results["air"].attrs["maintenance"]["lower_bound"]
    assert f"ATPM. Its bound makes it burn at least {floor:.3g}" in page.inner_text("#maintenance")

    page.select_option("#condition", label="no pgi")
    assert page.get_attribute("[data-step=PGI]", "data-colour") == "much less"
    assert "no pgi: mean net fluxes" in saved_text(page, "text=Save SVG")

    page.select_option("#condition", label="cheap")
    page.click("[data-step=PFK] .flux-map-number")
    assert page.locator("dialog svg path").count() == 2
    assert first_cells(page, "step-reactions") == ["FBP", "PFK"]
    for row in saved_rows(page, "step-figures"):
        samples = results[row["Condition"]]
        net_flux = samples.PFK - samples.FBP
        assert float(row["Mean"]) == pytest.approx(net_flux.mean(), rel=1e-3)
        assert float(row["97.5% quantile"]) == pytest.approx(net_flux.quantile(0.975), rel=1e-3)
        bar = central_error_bar(samples.EX_glc__D_e.mean())
        assert float(row["Error bar"]) == pytest.approx(bar, rel=1e-3)
    page.click("#step-reactions tr:has-text('PFK')")
    costs = page.locator("dialog tbody td:last-child").all_inner_texts()
    assert costs == ["1.00", "0.250", "1.00"]


def escher_file(path, title):
    """Enolase alone, drawn the other way round than the model writes it."""

    def metabolite(bigg_id, y):
        place = {"x": 0, "y": y, "label_x": 30, "label_y": y}
        return {"node_type": "metabolite", "bigg_id": bigg_id, "node_is_primary": True, **place}

    nodes = {
        "1": metabolite("pep_c", 0),
        "2": {"node_type": "midmarker", "x": 0, "y": 200},
        "3": metabolite("2pg_c", 400),
    }
    enolase = {
        "bigg_id": "ENO",
        "label_x": 30,
        "label_y": 200,
        "metabolites": [
            {"bigg_id": "pep_c", "coefficient": -1},
            {"bigg_id": "2pg_c", "coefficient": 1},
        ],
        "segments": {
            "1": {"from_node_id": "1", "to_node_id": "2", "b1": None, "b2": None},
            "2": {"from_node_id": "2", "to_node_id": "3", "b1": None, "b2": None},
        },
    }
    content = [{"map_name": title}, {"reactions": {"1": enolase}, "nodes": nodes}]
    path.write_text(json.dumps(content), encoding="utf-8")
    return path


def test_an_escher_file_takes_the_built_in_maps_place(textbook, tmp_path, visit):
    samples = sample(textbook, 400, **NEAR_OPTIMUM)
    escher = escher_file(tmp_path / "map.json", HOSTILE)
    page = visit(report(samples, tmp_path / "r.html", model=textbook, map=escher))
    assert page.inner_text("#map-section h2") == HOSTILE
    assert page.locator(".flux-map-step").count() == 1
    page.click("[data-step=ENO] .flux-map-number")
    (figures,) = saved_rows(page, "step-figures")
    (term,) = saved_rows(page, "step-reactions")
    net_flux = float(term["Counted"]) * samples.ENO.mean()
    assert float(figures["Mean"]) == pytest.approx(net_flux, rel=1e-3)
    assert page.locator("b").count() == 0


def test_a_run_that_has_not_converged_says_so_first(textbook, tmp_path, visit):
    with pytest.warns(ConvergenceWarning):
        samples = KHRSampler(textbook, 1, walk="isotropic", seed=1).sample(400)
    page = visit(report(samples, tmp_path / "r.html"))
    assert page.inner_text("h2").startswith("Do not rely")
    assert "chains disagree" in page.inner_text(".verdict")


def test_populations_from_a_wide_screen(hrbc, tmp_path, visit, monkeypatch):
    monkeypatch.setattr("cobra_wbp._report.content._MOST_DISTRIBUTIONS", 100)
    runs = {
        k: sample(hrbc, 20, "wbp", weighted=True, priors={"HK": 0.1 + k / 200}) for k in range(14)
    }
    page = visit(report(runs, tmp_path / "r.html", reference=3))
    assert page.inner_text("#reference") == "3"
    page.fill("#find-condition", "12")
    page.click("#conditions tbody tr")
    assert page.inner_text("#condition option:checked") == "12"
    assert "does not hold every flux of 12" in page.inner_text("#not-drawn")
    with pytest.raises(ValueError, match="reference must be one of"):
        report(runs, tmp_path / "r.html", reference="none")


def test_a_screen_is_ranked_by_its_product_under_the_users_names(textbook, tmp_path, visit):
    strains = {"parent": {}, "strain 7": {"genes": ["atpD"]}}
    strains |= {"strain 8": {"genes": ["pgi"]}, "strain 9": {"genes": ["zwf"]}}
    results = scan(textbook, strains, 400, **NEAR_OPTIMUM)
    page = visit(report(results, tmp_path / "r.html", model=textbook, product="ac_e"))
    assert first_cells(page, "production")[0] == "strain 7 (atpD)"
    assert "strain 8 (pgi)" in first_cells(page, "rerouting")
    needs = {row["Condition"]: row["Production"] for row in saved_rows(page, "production")}
    assert (needs["strain 7 (atpD)"], needs["parent"]) == ("forced", "allowed")


def test_a_cohort_opens_with_its_picture(textbook, tmp_path, visit):
    uptakes = {"air 1": -15, "air 2": -14, "air 3": -16, "thin 1": -3, "thin 2": -4, HOSTILE: -2}
    conditions = {name: {"bounds": {"EX_o2_e": (rate, 0)}} for name, rate in uptakes.items()}
    results = scan(textbook, conditions, 200, **NEAR_OPTIMUM)
    page = visit(report(results, tmp_path / "r.html", model=textbook))
    dots = {dot.text_content(): dot for dot in page.locator("#likeness circle").all()}
    from_the_left = sorted(dots, key=lambda name: dots[name].bounding_box()["x"])
    assert from_the_left == sorted(uptakes, key=uptakes.get)
    dots["thin 2"].click()
    assert page.locator("#condition option:checked").inner_text() == "thin 2"
