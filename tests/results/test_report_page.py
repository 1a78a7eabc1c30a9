"""The report in headless Chromium."""

import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from circling import RADIUS, circling, path_only, ring
from playwright.sync_api import sync_playwright

from generator.results.report.page import write_report
from generator.results.trace import Trace
from generator.solvers import solving
from generator.vehicles import MODELS

pytestmark = pytest.mark.xdist_group("chromium")

MARKUP = "</script><b>x"
LABEL = "<i>a</i> &amp; <!--"
SPEED = 18
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]

SLIDE = """(seconds) => {
  const slider = document.getElementById("time");
  slider.value = seconds;
  slider.dispatchEvent(new Event("input"));
}"""
# The middle of all that is painted on the cars' canvas, in the window's pixels.
CARS_MIDDLE = """() => {
  const canvas = document.getElementById("cars"), box = canvas.getBoundingClientRect();
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let x = 0, y = 0, count = 0;
  for (let i = 0; i < data.length / 4; i++)
    if (data[4 * i + 3]) x += i % canvas.width, y += Math.floor(i / canvas.width), count++;
  return [box.x + x / count, box.y + y / count];
}"""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium")
    if not program:
        pytest.skip("needs chromium on PATH, to open the report in")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@contextmanager
def opened(browser, path, width=1200):
    """Fails on an error in the console, and on a request for anything but the page."""
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    page.set_default_timeout(120_000)
    errors, requests = [], []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    assert errors == []
    page.wait_for_selector("body[data-ready]")
    yield page
    page.close()
    assert errors == [] and requests == [path.as_uri()]


@pytest.fixture(scope="module")
def page(browser, tmp_path_factory):
    """A bare path, and a car that stops half way round."""
    folder = tmp_path_factory.mktemp("report")
    problem = ring(folder)
    half = {name: values[:240] for name, values in circling(problem, SPEED).columns.items()}
    traces = [path_only(circling(problem, SPEED)), Trace(LABEL, "dynamic", half)]
    tables = {MARKUP: [["model", MARKUP], [MARKUP, "1.5"]]}
    write_report(folder / "lap.html", MARKUP, problem, traces, tables, [MARKUP])
    with opened(browser, folder / "lap.html") as page:
        yield page


def test_markup_in_a_name_shows_as_text(page):
    assert page.title() == MARKUP
    for place in ("h1", ".notes li", ".table h2", "th:last-child", "td:first-child"):
        assert page.inner_text(place) == MARKUP
    assert page.locator(".laps span").last.inner_text() == LABEL
    assert page.locator("b, i").count() == 0
    page.locator(".plot").first.hover(position={"x": 120, "y": 80})
    assert LABEL in page.locator(".hoverlayer .legendtext").last.text_content()


def test_the_slider_moves_the_cars_along_the_road_that_plotly_draws(page):
    page.evaluate("scrollTo(0, 0)")
    closeups = set()
    for seconds in (2, 7):
        page.evaluate(SLIDE, seconds)
        assert page.inner_text("#clock") == f"{seconds}.00 s"
        closeups.add(page.evaluate("document.getElementById('closeup').toDataURL()"))
        # Plotly names the station under the pointer.
        page.mouse.move(*page.evaluate(CARS_MIDDLE), steps=2)
        page.wait_for_function(
            """(s) => Math.abs(s - parseFloat(
                document.querySelector("#overview .hovertext")?.textContent.slice(4))) < 4""",
            arg=SPEED * seconds,
        )
    assert len(closeups) == 2


def test_play_runs_to_the_end_and_pause_holds(page):
    page.evaluate(SLIDE, 1)
    page.click("text=Play")
    page.wait_for_function("document.getElementById('time').value > 1")
    page.click("text=Pause")
    held = page.input_value("#time")
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert page.input_value("#time") == held

    page.select_option("#pace", "16")
    page.click("text=Play")
    page.wait_for_selector("button:text('Play')")
    assert float(page.input_value("#time")) == pytest.approx(2 * np.pi * RADIUS / SPEED)


def test_a_click_on_a_chart_goes_there_and_a_drag_zooms_them_all(page):
    chart = page.locator(".plot .nsewdrag").first
    chart.scroll_into_view_if_needed()
    box = chart.bounding_box()
    quarter, half, y = box["x"] + box["width"] / 4, box["x"] + box["width"] / 2, box["y"] + 50
    page.mouse.move(quarter, y)
    page.wait_for_selector(".plot .hoverlayer .legendtext")
    page.mouse.click(quarter, y)
    lap_s = 2 * np.pi * RADIUS / SPEED
    assert float(page.input_value("#time")) == pytest.approx(lap_s / 4, abs=0.15)

    page.mouse.move(half, y)
    page.mouse.down()
    page.mouse.move(quarter, y, steps=3)
    page.mouse.up()
    other = "document.querySelectorAll('.plot')[1].layout.xaxis.range"
    page.wait_for_function(f"{other}[0] > 0")
    assert page.evaluate(other) == pytest.approx([np.pi * RADIUS / 2, np.pi * RADIUS], abs=2)


def test_a_lap_can_be_hidden(page):
    page.locator(".laps input").last.uncheck()
    page.wait_for_function("document.querySelector('.plot').data[1].visible === false")
    assert page.evaluate("document.getElementById('overview').data[1].visible") is False
    page.locator(".laps input").last.check()


@pytest.mark.slow
def test_four_dense_laps_of_spa_stay_small_and_fit_a_phone(browser, circuit, tmp_path):
    """Noise in every column, which neither thins nor rounds away."""
    problem = solving.prepare(circuit("Spa.csv"))
    rows, random = 100_000, np.random.default_rng(0)
    s = np.linspace(problem.road.start, problem.road.end, rows)
    lap = {name: random.uniform(0.1, 0.9, rows) for name in circling(problem, SPEED).columns}
    lap |= {"t_s": s / 40, "s_m": s, "load_n": 3e4 * lap["load_n"]}
    lap |= zip(("x_m", "y_m", "z_m"), problem.road.point(s, 0 * s).T, strict=True)
    tyres = {
        name: random.uniform(size=rows)
        for corner in ("fl", "fr", "rl", "rr")
        for name in (f"slip_{corner}", f"load_{corner}_n")
    }
    traces = [Trace(model, model, lap | tyres if model == "two_track" else lap) for model in MODELS]
    path = tmp_path / "spa.html"
    write_report(path, "Spa", problem, traces, {"Timings": [["a long heading"] * 9]}, [])
    assert path.stat().st_size < 10e6

    with opened(browser, path, width=360) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        # It stays fluid because a new moment has Plotly draw nothing again.
        page.evaluate(
            """() => {
              window.redraws = 0;
              for (const plot of document.querySelectorAll(".js-plotly-plot"))
                for (const event of ["plotly_afterplot", "plotly_restyle", "plotly_relayout"])
                  plot.on(event, () => redraws++);
            }"""
        )
        before = page.evaluate(CARS_MIDDLE)
        page.evaluate(SLIDE, 90)
        assert np.linalg.norm(np.subtract(page.evaluate(CARS_MIDDLE), before)) > 50
        assert page.evaluate("redraws") == 0
