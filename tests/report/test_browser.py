"""Reports in headless Chromium."""

import itertools
import shutil

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import infmax

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="no Chromium is installed")

HOSTILE = "</script><img src=x>"
PHONE, DESK = {"width": 360, "height": 740}, {"width": 1280, "height": 800}
CUT_OFF = """() => [...document.querySelectorAll("body, section, table, td, dd, img, .controls")].filter((each) =>
    each.getBoundingClientRect().right > innerWidth + 1 || each.scrollWidth > each.clientWidth + 17).length"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """A chain from the seed to Zoë, and a crowd around Bob."""
    crowd = [f"a follower called {number}" for number in range(40)]
    graph = infmax.Graph.from_arrays([HOSTILE, "Ann", "Bob", *["Bob"] * 40], ["Ann", "Bob", "Zoë", *crowd], 0.9)
    nodes = {"group": {HOSTILE: "<b>staff", "Ann": "<b>staff", "Zoë": "board"}, "cost": {HOSTILE: 1}}
    nodes |= {f"remark {number}": {HOSTILE: "x" * 50} for number in range(4)}
    frame = pd.DataFrame(nodes).rename_axis("node").reset_index()
    choice = infmax.select(graph, budget=1, nodes=frame, include=[HOSTILE], substitutes=True, title=HOSTILE)
    choice.save(path := tmp_path_factory.mktemp("report") / "plan.html")
    return path.as_uri()


@pytest.fixture
def page(browser, report):
    """No test may leave an error on the console, or make a request."""
    page, faults = browser.new_page(viewport=DESK), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.startswith((report, "data:")) or faults.append(request.url))
    page.goto(report)
    yield page
    page.close()
    assert not faults


def node(page, name):
    marks = page.locator(".node")
    return marks.nth(marks.evaluate_all("(marks) => marks.map((mark) => mark.__data__.name)").index(name))


def test_a_hostile_label_stays_text(page):
    node(page, HOSTILE).hover()
    assert page.inner_text("h1") == page.inner_text(".tip strong") == HOSTILE
    assert page.locator("img:not([src^='data:']), b").count() == 0


def test_search_finds_a_node_without_its_accent_and_hover_shows_its_figures(page):
    page.fill("#explorer-search", "zoe")
    assert page.locator("text.found").all_text_contents() == ["Zoë"] and page.inner_text(".matches") == "Found Zoë."
    page.fill("#explorer-search", "nobody")
    assert page.inner_text(".matches") == "No match."
    node(page, "Ann").hover()
    assert "chance of being reached: 90%" in page.inner_text(".tip") and "group: <b>staff" in page.inner_text(".tip")


def test_colours_follow_the_group_or_the_chance(page):
    def colours():
        return [node(page, name).get_attribute("fill") for name in ("Zoë", "a follower called 1")]

    assert len(set(colours())) == 2 and "board" in page.inner_text(".legend")
    page.select_option("#explorer-colour", "chance")
    assert len(set(colours())) == 1 and "board" not in page.inner_text(".legend")


def test_the_slider_plays_the_spread(page):
    def reached():
        return [
            name for name in ("Ann", "Bob", "Zoë") if node(page, name).get_attribute("fill") != "rgb(255, 255, 255)"
        ]

    page.select_option("#explorer-colour", "chance")
    for step in range(4):
        page.fill("#explorer-time", str(step))
        assert reached() == ["Ann", "Bob", "Zoë"][:step] and page.inner_text("output").startswith(f"Step {step}:")
    page.clock.install()
    page.click("#explorer-play")
    page.clock.run_for(10_000)
    assert len(reached()) == 3 and page.inner_text("#explorer-play") == "Play"


def test_names_never_collide_and_zooming_spreads_the_nodes(page):
    def apart():
        first, second = (node(page, name).bounding_box() for name in ("Ann", "Bob"))
        return abs(first["x"] - second["x"]) + abs(first["y"] - second["y"])

    before = apart()
    for _ in range(2):
        boxes = page.locator(".names text:visible").evaluate_all(
            "(all) => all.map((each) => each.getBoundingClientRect().toJSON())"
        )
        assert len(boxes) > 3
        for a, b in itertools.combinations(boxes, 2):
            sides = (("x", "width"), ("y", "height"))
            assert any(min(a[at] + a[size], b[at] + b[size]) - max(a[at], b[at]) <= 0 for at, size in sides)
        node(page, "Bob").hover()
        page.mouse.wheel(0, -200)
        page.click("#explorer-in")
    assert apart() > 2 * before and page.locator("line[marker-end]").count() == 43


def test_nothing_is_cut_off_at_any_width(page):
    assert page.locator("#explorer").bounding_box()["y"] < 100
    for width in (DESK["width"], 1000, 800, 600, 420, PHONE["width"]):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(CUT_OFF) == 0, width


def test_the_still_picture_stands_in_print_and_without_scripts(page, browser, report):
    still, plain = "img[alt='The network']", browser.new_page(java_script_enabled=False)
    plain.goto(report)
    assert page.is_visible("#explorer") and not page.is_visible(still)
    page.emulate_media(media="print")
    assert all(each.is_visible(still) and not each.is_visible("#explorer") for each in (page, plain))
