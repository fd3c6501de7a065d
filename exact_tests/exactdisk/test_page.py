"""The page, in a real headless browser with the network off."""

import math
import shutil

import pyproj
import pytest
from playwright.sync_api import sync_playwright

import exactdisk
from exact_tests import oracles
from exact_tests.catalogue import CROSSING, ROOT
from exact_tests.diskcheck.corruptions import valid
from exactdisk import Instance
from exactdisk.writing.page import frames

STATION, SHIP = "</script><b>x", "<img src=x onerror=alert(1)> $$y$$ @name &amp;"
_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_MODEL = "Bokeh.documents[0].get_model_by_name"


class Viewer:
    """A page in a tab."""

    def __init__(self, tab, frame):
        self.tab, self.frame = tab, frame
        frame.wait_for_function(f"window.Bokeh?.documents[0] && {_MODEL}('readout')?.text")

    def get(self, name, member):
        return self.frame.evaluate(f"{_MODEL}('{name}').{member}")

    def rows(self, name, *columns):
        data = self.get(name, "data")
        return list(zip(*(data[column] for column in columns), strict=True))

    def slide(self, frame):
        self.frame.evaluate(f"{_MODEL}('time').value = {frame}")

    def point_at(self, name, x, y):
        """Move the mouse to a place on a plot."""
        script = f"""([x, y]) => {{
            const view = Bokeh.index.get_one({_MODEL}('{name}')), box = view.canvas_view.el.getBoundingClientRect()
            return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]
        }}"""
        pixel = self.frame.evaluate(script, [x, y])
        self.tab.mouse.move(*pixel, steps=2)
        return pixel


@pytest.fixture(scope="module")
def browser():
    if not (path := next(filter(None, map(shutil.which, _BROWSERS)), None)):
        pytest.skip(f"no browser: none of {', '.join(_BROWSERS)} is on the PATH")
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def show(browser, tmp_path):
    """Open a result's page. The test fails if that complains, or asks for anything but itself."""
    context, faults = browser.new_context(offline=True, viewport={"width": 1200, "height": 720}), []
    context.set_default_timeout(120_000)
    context.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    context.on("weberror", lambda error: faults.append(str(error.error)))
    context.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    context.on("request", lambda r: r.url.startswith("blob:") or r.url.endswith("plan.html") or faults.append(r.url))
    tab = context.new_page()

    def open_page(result, *, in_notebook=False, **options):
        page = exactdisk.page(result, **options)
        (tmp_path / "plan.html").write_text(page._repr_html_() if in_notebook else page.html, encoding="utf-8-sig")
        tab.goto((tmp_path / "plan.html").as_uri())
        return Viewer(tab, tab.frames[-1])

    yield open_page
    context.close()
    assert faults == []


def cost(viewer):
    return sum(radius**2 for (radius,) in viewer.rows("disks", "radius"))


def test_the_slider_the_curve_and_the_buttons_move_the_disks(show):
    result = exactdisk.solve_kinetic(CROSSING)
    viewer = show(result, at=0)
    tab, first = viewer.tab, viewer.rows("disks", "name", "radius")
    assert cost(viewer) == pytest.approx(float(result.cost_at(0)))

    box = tab.locator(".noUi-base").bounding_box()
    tab.mouse.click(box["x"] + 0.3 * box["width"], box["y"] + box["height"] / 2)
    tab.wait_for_function(f"{_MODEL}('time').value > 0")
    ((time, height),) = viewer.rows("cursor", "x", "y")
    assert viewer.rows("disks", "name", "radius") != first
    assert time == pytest.approx(0.3, abs=0.02)
    assert cost(viewer) == pytest.approx(float(result.cost_at(time))) == height

    tab.mouse.click(*viewer.point_at("cost", 0.9, height))
    tab.wait_for_function(f"Math.abs({_MODEL}('cursor').data.x[0] - 0.9) < 0.02")

    tab.get_by_role("button", name="Peak").click()
    tab.get_by_text(f"peak {result.objective:.12g} (exactly {result.objective})").wait_for()
    assert cost(viewer) == pytest.approx(float(result.objective), rel=1e-14)

    viewer.slide(0)
    tab.get_by_role("button", name="Play").click()
    tab.wait_for_function(f"{_MODEL}('time').value > 2")
    tab.get_by_role("button", name="Pause").click()
    tab.get_by_role("button", name="Play").wait_for()


def test_the_map_zooms_pans_and_keeps_circles_round(show):
    viewer = show(valid("cover"))
    tab, across = viewer.tab, f"({_MODEL}('map').x_range.end - {_MODEL}('map').x_range.start)"
    before, (x, y) = tab.evaluate(across), viewer.point_at("map", 0, 0)
    tab.mouse.wheel(0, -300)
    tab.wait_for_function(f"{across} < {0.9 * before}")
    left = viewer.get("map", "x_range.start")
    tab.mouse.down()
    tab.mouse.move(x + 100, y, steps=3)
    tab.mouse.up()
    tab.wait_for_function(f"{_MODEL}('map').x_range.start < {left}")
    tab.set_viewport_size({"width": 700, "height": 720})
    tab.wait_for_function(f"{_MODEL}('map').inner_width < 400")
    (u, v), (s, t) = viewer.point_at("map", 0, 0), viewer.point_at("map", 1, 1)
    assert s - u == pytest.approx(v - t, rel=0.01)


def test_names_stay_text_on_the_page_and_in_its_tooltips(show):
    instance = Instance(stations=[[0, 0]], station_ids=[STATION], start=[[3, 4]], end=[[0, 1]], ids=[SHIP])
    viewer = show(exactdisk.solve_kinetic(instance))
    viewer.tab.get_by_text(f"{STATION}: radius 5, out to {SHIP}").wait_for()
    for place, texts in ((0, 0), [STATION]), ((3, 4), [SHIP, "3, 4"]), ((-2, -2), [STATION, "5", SHIP]):
        viewer.point_at("map", *place)
        for text in texts:
            viewer.tab.locator(".bk-tooltip-row-value").get_by_text(text, exact=True).first.wait_for()
        assert viewer.tab.locator("b, img").count() == 0
    assert viewer.tab.title() == "kinetic: optimal, peak 25"

    viewer = show(
        exactdisk.solve_kinetic(Instance(stations=[[0, 0]], tracks=[[[0, 9, 9]]], ids=[STATION]), max_radius=1)
    )
    viewer.tab.get_by_text(f"'{STATION}'").wait_for()
    assert viewer.tab.locator("b").count() == 0


@pytest.mark.parametrize("name", ["approached", "margin", "held", "least energy"])
def test_the_peak_button_shows_the_objective_of_any_schedule(show, name):
    result = valid(name)
    viewer = show(result, at="1/7", frames=5)
    viewer.tab.get_by_role("button", name="Peak").click()
    viewer.tab.get_by_text(f" {result.objective:.12g}").nth(1).wait_for()  # the heading has it too
    peak = result.cost_at(result.peak_time) if name == "least energy" else result.objective
    assert cost(viewer) == pytest.approx(float(peak))


@pytest.mark.parametrize("name", ["twice", "multicover", "squares", "flights"])
def test_a_still_result_shows_its_disks(show, name):
    result = valid(name)
    viewer, disks = show(result), result.disks
    assert viewer.rows("disks", "x", "y", "radius") == [(*map(float, disk.center), disk.radius) for disk in disks]
    assert len(viewer.rows("objects", "x")) == len(result.instance)


def test_a_flight_plays_target_by_target_in_a_notebook(show):
    viewer = show(valid("line"), in_notebook=True)
    assert [x for (x,) in viewer.rows("targets", "x")] == [0, -0.5, 1]
    viewer.slide(1)
    (left,), _, (right,) = viewer.rows("view", "x")
    assert (len(viewer.rows("flight", "x")), left, 0 <= right < 1) == (2, pytest.approx(-0.5), True)


@pytest.mark.parametrize(
    ("east", "north", "ticks"), [(10, 54, {"10°E", "54°N"}), (179.9, -30, {"180°", "179°W", "30°S"})]
)
def test_degrees_show_as_degrees_and_each_circle_passes_through_its_support(show, east, north, ticks):
    places = [(east - 1.5, north), ((east + 181.5) % 360 - 180, north + 1)]
    viewer = show(exactdisk.solve_circle([{"lon": x, "lat": y} for x, y in places]))
    assert viewer.rows("objects", "position") == [(f"longitude {x:.5f}, latitude {y:.5f}",) for x, y in places]
    ((x, y, xs, ys, radius),) = viewer.rows("disks", "x", "y", "xs", "ys", "radius")
    degrees = pyproj.Transformer.from_crs(3857, 4326, always_xy=True).transform
    for corner in zip(xs, ys, strict=True):
        assert pyproj.Geod(ellps="WGS84").inv(*degrees(x, y), *degrees(*corner))[2] == pytest.approx(radius, abs=2)
    labels = viewer.tab.evaluate(
        f"[...{_MODEL}('map').below, ...{_MODEL}('map').left].filter((axis) => axis.ticker).flatMap((axis) => "
        "Bokeh.index.get_one(axis).compute_labels(Bokeh.index.get_one(axis).tick_coords.major.flat()).items"
        ".map((label) => label.text))"
    )
    assert ticks <= set(labels)


def test_a_thinned_page_says_so_and_still_covers_with_the_exact_peak(show, monkeypatch):
    monkeypatch.setattr(frames, "_DOTS", 1000)
    result = exactdisk.solve_kinetic(exactdisk.generate("traffic", n=40, m=4, reports=10, seed=1))
    viewer = show(result, frames=6)
    viewer.tab.get_by_text("Thinned for display: the slider stops at").wait_for()
    present = oracles.present(result.instance, result.peak_time, result.peak_time)
    assert (cost(viewer), len(viewer.rows("objects", "x"))) == (pytest.approx(float(result.objective)), len(present))
    for frame in range(viewer.get("time", "end") + 1):
        viewer.slide(frame)
        disks, objects = viewer.rows("disks", "x", "y", "radius", "support"), viewer.rows("objects", "name", "x", "y")
        places = {name: place for name, *place in objects}
        assert all(math.dist((x, y), places[support]) == pytest.approx(r) for x, y, r, support in disks)
        assert all(any(math.dist((x, y), p) <= r * 1.000001 for x, y, r, _ in disks) for p in places.values())


def test_the_slider_stops_at_an_object_that_exists_for_one_instant(show):
    tracks = {"ferry": [[0, 1, 0], [1, 2, 0]], "blip": [["1/7", 0, 1]]}
    viewer, seen = show(exactdisk.solve_kinetic([[0, 0]], tracks=tracks), frames=3), set()
    for frame in range(viewer.get("time", "end") + 1):
        viewer.slide(frame)
        seen.update(viewer.rows("objects", "name"))
    assert (seen, viewer.get("notes", "text")) == ({("ferry",), ("blip",)}, "")


def test_tiles_are_named_only_on_request(cli, tmp_path):
    """These pages are read, and never opened."""
    exactdisk.solve_kinetic(ROOT / "examples/masts.csv", tracks=ROOT / "examples/ferries.csv").save("out.json.gz")
    own = "https://tiles.example.org/{z}/{x}/{y}.png"
    for options, named in ([], []), (["--tiles"], ["tile.openstreetmap.org/{z}"]), (["--tiles", own], [own]):
        assert cli("plot", "out.json.gz", "-o", "a.html", "--frames", 2, *options) == (0, "", "")
        document = (tmp_path / "a.html").read_text().partition('type="application/json"')[2]
        assert [address for address in ("tile.openstreetmap.org/{z}", own) if address in document] == named
        assert ("TileSource" in document, "ColumnDataSource" in document) == (bool(named), True)


@pytest.mark.parametrize(
    ("arguments", "status", "says"),
    [
        ("kinetic.json -o a.html --tiles", 2, "need input in longitude and latitude"),
        ("kinetic.json -o a.html --tiles somewhere", 2, "must be an address"),
        ("kinetic.json -o a.html --frames 1000000", 2, "has room for at most"),
        ("kinetic.json -o a.html --at 2", 2, "must be from 0 to 1"),
        ("kinetic.json -o a.txt", 2, ".html"),
        ("kinetic.json -o a.svg --tiles", 0, "--tiles has no effect"),
        ("circle.json -o a.html --at 1", 0, "at has no effect"),
    ],
)
def test_options_that_cannot_apply_say_so(cli, tmp_path, arguments, status, says):
    valid(arguments.partition(".")[0]).save(arguments.split()[0])
    done, _, err = cli("plot", *arguments.split())
    assert (done, says in err, (tmp_path / arguments.split()[2]).exists()) == (status, True, not status)


def test_a_plan_around_a_pole_stays_in_metres():
    result = exactdisk.solve_circle([{"lon": x, "lat": 89} for x in (0, 120, -120)])
    assert "too near a pole" in exactdisk.page(result).html
    with pytest.raises(exactdisk.InputError, match="too near a pole"):
        exactdisk.page(result, tiles=True)
