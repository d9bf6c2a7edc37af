"""map.js in Chromium, on a page of its own."""

import json
from importlib.resources import files
from xml.etree import ElementTree

import numpy as np
import pytest

from cobra_wbp._chemistry.steps import STEPS
from cobra_wbp._maps import appearance
from cobra_wbp._maps.carbon import CarbonExchanges
from cobra_wbp._maps.central import draw_central
from cobra_wbp._maps.matched import MatchedMap
from cobra_wbp._report.maps import ReportMap
from tests.maps.examples import HOSTILE, hand_state, page_values, report_map, write_escher

OVERLAPS = """() => {
  const picture = document.querySelector(".flux-map-picture");
  const frame = picture.getBoundingClientRect();
  const texts = [...picture.querySelectorAll("text")]
    .map((node) => ({ words: node.textContent, box: node.getBoundingClientRect() }))
    .filter(({ words }) => words);
  const meet = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const isCut = (a) =>
    a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom;
  const faults = [];
  texts.forEach(({ words, box }, i) => {
    if (isCut(box)) faults.push(`${words} is cut off`);
    for (const other of texts.slice(0, i)) {
      if (meet(box, other.box)) faults.push(`${words} meets ${other.words} at ${box.x}, ${box.y}`);
    }
  });
  return faults;
}"""
LOOKS = """() => [...document.querySelectorAll(".flux-map-step")].map((step) => [
  step.dataset.colour,
  step.querySelector(".flux-map-number").textContent,
  Number(step.querySelector(".flux-map-shaft").getAttribute("stroke-width")),
])"""


@pytest.fixture
def show(browser):
    """Mount a map and show values on it. The steps that get opened collect in `opened`."""
    page = browser.new_page(viewport={"width": 1200, "height": 700})
    trouble = []
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda sent: sent.url.startswith("blob:") or trouble.append(sent.url))
    folder = files("cobra_wbp._report") / "page"
    page.add_style_tag(content=(folder / "map.css").read_text("utf-8"))
    page.add_script_tag(content=(folder / "map.js").read_text("utf-8"))

    def mount(page_map, values, reference=None, name="mutant"):
        page.evaluate(
            """(json) => {
              const [drawing, values, reference, name] = JSON.parse(json);
              window.opened = [];
              const onStep = (step) => opened.push(step);
              window.map = FluxMap.mount(document.body, drawing, {onStep});
              map.show(values, reference, {name, referenceName: "wild type"});
            }""",
            json.dumps([page_map.drawing, values, reference, name], allow_nan=False),
        )
        return page

    yield mount
    page.close()
    assert not trouble


def values_of(page_map, fluxes, measured=(), knocked_out=()):
    rows = fluxes.to_frame().T
    return page_values(page_map, fluxes, fluxes * 0, rows, {"measured": measured}, knocked_out)


def step(page, label):
    return page.locator(f'[data-step="{label}"]')


def number(page, label):
    return step(page, label).locator(".flux-map-number")


def head_offset(page, label):
    """How far the head lies to the right of the arrow's middle, and below it."""
    head = step(page, label).locator(".flux-map-head").first.bounding_box()
    whole = step(page, label).locator(".flux-map-target").bounding_box()
    return [
        head[corner] + head[size] / 2 - whole[corner] - whole[size] / 2
        for corner, size in (("x", "width"), ("y", "height"))
    ]


def test_no_labels_overlap_with_every_step_and_the_longest_numbers(textbook, show):
    drawing = draw_central({step: {"PGI": 1.0} for step in STEPS})
    carbon = CarbonExchanges(textbook, {}, [])
    page_map = ReportMap(MatchedMap(drawing, textbook, carbon))
    fluxes = hand_state(textbook) * 0 + 0.044
    page = show(page_map, values_of(page_map, fluxes), values_of(page_map, -fluxes))
    assert number(page, "PGI").text_content() == "0.044 (\N{MINUS SIGN}0.044)"
    for width in (1200, 760, 400):
        page.set_viewport_size({"width": width, "height": 700})
        assert page.evaluate(OVERLAPS) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_page_and_the_figure_follow_the_same_rules(textbook, show):
    page_map = report_map(textbook)
    generator = np.random.default_rng(1)
    before = hand_state(textbook)
    factors = generator.choice([0, 1e-5, 0.003, 0.31, 0.71, 1, 1.41, 3.1, -1], len(before))
    values = values_of(page_map, (before * factors).mask(before.index == "ENO", 31234.0))
    reference = values_of(page_map, before)
    means = np.array([values["mean"], reference["mean"]], dtype=float)
    full = appearance.full_width_flux(means.ravel())
    looks = [appearance.look_of(*pair, full, is_growth=False) for pair in means.T]
    colours, numbers, widths = zip(*show(page_map, values, reference).evaluate(LOOKS), strict=True)
    assert set(colours) == {"trace", *appearance.CHANGE_LEGEND}
    assert list(colours) == [look.colour for look in looks]
    assert list(numbers) == [f"{look.number} {look.reference}".strip() for look in looks]
    assert widths == pytest.approx([look.width for look in looks], abs=0.01)


def test_heads_marks_units_and_opening_a_step(textbook, show):
    page_map = report_map(textbook)
    before = hand_state(textbook)
    after = before / 2
    after[["PGI", "Biomass_Ecoli_core", "TALA"]] = -1.0, 0.4, 0.1
    sds = (after * 0).mask(after.index == "TALA", 1.0)
    values = page_values(page_map, after, sds, None, {"measured": ["EX_ac_e"]}, ["ICL"])
    page = show(page_map, values, values_of(page_map, before))
    assert head_offset(page, "PGI")[1] < 0 < head_offset(page, "PGM")[1]
    dashed = page.locator(".flux-map-step:has([stroke-dasharray='5 3'])")
    assert dashed.get_attribute("data-step") == "TAL"
    assert page.locator(".flux-map-picture .flux-map-measured").count() == 1
    assert page.locator(".flux-map-picture .flux-map-knocked-out").count() == 1
    assert "KDPG" not in page.text_content(".flux-map")

    page.select_option("select", "relative")
    assert number(page, "ENO").text_content() == "190 (190)"
    assert number(page, "growth").text_content() == "0.40 (0)"
    assert "per 100 of D-Glucose (uptake 5.00)" in page.inner_text(".flux-map-caption")

    number(page, "PFK").click()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    first, second = page.evaluate("opened")
    assert [(part["id"], part["sign"]) for part in first["reactions"]] == [("FBP", -1), ("PFK", 1)]
    assert (first["mean"], first["quantiles"]) == (4.5, None)
    assert first["reference"]["quantiles"] == [9] * 7
    assert second["label"] == "FBA"

    page.evaluate("(values) => map.show(values)", values_of(page_map, before * 0))
    assert "cannot be given per 100" in page.inner_text(".flux-map-caption")
    page.evaluate("map.show(null, null, {name: 'starved'})")
    assert page.locator(".flux-map-number").count() == 0


def test_zoom_and_pan_leave_the_wheel_to_the_page(textbook, show):
    page_map = report_map(textbook)
    page = show(page_map, values_of(page_map, hand_state(textbook)))

    def view():
        return [float(part) for part in page.get_attribute(".flux-map-picture", "viewBox").split()]

    whole = view()
    page.get_by_label("Zoom in").click()
    zoomed = view()
    assert zoomed[2] < whole[2]
    number(page, "ENO").hover()
    page.mouse.down()
    page.mouse.move(700, 400, steps=3)
    page.mouse.up()
    panned = view()
    assert panned[0] < zoomed[0]
    assert page.evaluate("opened") == []
    page.mouse.wheel(0, 200)
    page.wait_for_function("scrollY > 0")
    assert view() == panned
    page.get_by_label("Fit the whole map").click()
    assert view() == whole


def test_an_escher_map_stays_text_and_is_saved_whole(textbook, show, tmp_path):
    equations = {
        "PGI": {"f6p_c": -1, "g6p_c": 1},
        "ENO": {"2pg_c": -1, "pep_c": 1, "h2o_c": 1},
        HOSTILE: {HOSTILE: -1, "b_c": 1},
    }
    page_map = report_map(textbook, write_escher(tmp_path / "map.json", equations, HOSTILE))
    values = values_of(page_map, hand_state(textbook))
    page = show(page_map, values, values, name=HOSTILE)
    assert head_offset(page, "PGI")[0] < 0 < head_offset(page, "ENO")[0]
    page.set_viewport_size({"width": 400, "height": 700})
    assert page.evaluate(OVERLAPS) == []
    assert page.locator("img").count() == 0
    assert HOSTILE in page.text_content(".flux-map-missing")

    page.get_by_label("Zoom in").click()
    with page.expect_download() as download:
        page.get_by_label("Save SVG").click()
    root = ElementTree.parse(download.value.path()).getroot()
    texts = ["".join(text.itertext()) for text in root.iterfind(".//{*}text")]
    assert texts.count(HOSTILE) == 3
    assert {"7.00 (7.00)", "double or more"} <= set(texts)
    assert root.get("viewBox").startswith(f"0 0 {page_map.drawing['width']:g} ")
