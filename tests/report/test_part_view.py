"""The picture of the part in a report, still and in a real browser."""

import re
import shutil
from itertools import combinations

import meshio
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import probfat as pf
from probfat.plot.raster import nearest_triangles
from probfat.plot.skin import Mark, Skin
from probfat.plot.surface import surface_plot
from probfat.report.opening import rig_opening

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")
NAME = "</script><b>gauge"
SIDE = 9  # nodes
BROWSER_FLAGS = ["--disable-background-networking", "--use-angle=swiftshader", "--enable-unsafe-swiftshader"]


def stress_at(x, y):
    return 1 + x / 80 + y / 200


def plate(folder, kind="nodes", **sections):
    """An 80 mm square that channel f pulls along x, the more the further a point is from the origin."""
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(0, 80, SIDE)] * 2))
    first = np.arange(SIDE**2).reshape(SIDE, SIDE)[:-1, :-1].ravel()
    quads, nodes = np.column_stack([first, first + 1, first + SIDE + 1, first + SIDE]), np.column_stack([x, y, 0 * x])
    places = nodes[quads].mean(axis=1) if kind == "cells" else nodes
    stresses = np.outer(stress_at(*places.T[:2]), [1, 0, 0, 0, 0, 0])
    data = {"cell_data": {"f": [stresses]}} if kind == "cells" else {"point_data": {"f": stresses}}
    meshio.Mesh(nodes, [("quad", quads)], **data).write(folder / "plate.vtu")
    mesh = {"file": folder / "plate.vtu", "order": "xx yy zz xy yz xz"}
    if kind == "loose":
        table = {
            "point": range(len(x)),
            "x": x,
            "y": y,
            "z": 0,
            "channel": "f",
            "sxx": stresses[:, 0],
            "syy": 0,
            "sxy": 0,
        }
        pd.DataFrame(table).to_csv(folder / "plate.csv", index=False)
        mesh = {"file": folder / "plate.csv"}
    settings = {
        "component": {"mesh": mesh | {"hotspots": 2, "spacing": 30, "points": {NAME: places[10].tolist()}}},
        "service": {"loads": pd.DataFrame({"f": [-100, 100]}), "repeats": 1e5},
        "material": pf.SNCurve(200, 1e6, 5, life_scatter=0.2),
        "rig": {"load_limits": {"f": 200}},
    }
    return pf.Study.from_settings(settings | sections)


PROGRAM = pf.Program(["f"], [3750], [[200]])  # 1.2 times the service damage


def test_labels_never_overlap_even_at_one_place(tmp_path):
    scan = plate(tmp_path).scan()
    marks = [Mark(f"Hotspot {number}", (40 + number / 10, 40, 0)) for number in range(20)]
    for fields in ({"Service": scan.damage}, {"Service": scan.damage, "Test": scan.damage}):
        figure = surface_plot(Skin.of(scan, fields), marks)
        FigureCanvasAgg(figure).draw()
        boxes = [Text.get_window_extent(text) for panel in figure.axes for text in panel.texts]
        assert len(boxes) == 40 * len(fields)
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_the_still_picture_is_darkest_at_the_worst_place(tmp_path):
    scan = plate(tmp_path, "cells").scan()
    panel = surface_plot(Skin.of(scan, {"Service": scan.damage}), []).axes[0]
    image, (left, right, bottom, top) = panel.images[0].get_array(), panel.images[0].get_extent()
    row, column = np.mean(np.nonzero(image.sum(axis=2) == image.sum(axis=2).min()), axis=1) / image.shape[:2]
    assert (left + column * (right - left), bottom + row * (top - bottom)) == pytest.approx((75, 75), abs=1)


def test_each_pixel_shows_the_nearest_triangle():
    flat, piercing = [(0, 0, 0), (8, 0, 0), (0, 8, 0)], [(-20, -20, -22), (-20, 60, -22), (60, -20, 58)]
    edge_on = [(0, 0, 99), (4, 4, 99), (8, 8, 50)]
    x, y = np.meshgrid(np.arange(9) + 0.5, np.arange(7) + 0.5)
    assert nearest_triangles(np.array([flat], float), 9, 7).tolist() == np.where(x + y <= 8, 0, -1).tolist()
    shown = nearest_triangles(np.array([flat, piercing, edge_on], float), 9, 7)
    assert shown.tolist() == np.where((x + y <= 8) & (x < 2), 0, 1).tolist()


@pytest.mark.parametrize("load", [200, 260])
def test_a_report_opens_with_at_most_four_sentences(load, tmp_path):
    result = plate(tmp_path, uncertainty={"gain_cov": 0.05}).score(pf.Program(["f"], [3750], [[load]]))
    opening = " ".join(rig_opening(result))
    assert len(re.findall(r"\.(?: |$)", opening)) == 4
    assert ("does NOT meet" in opening, "runs 3,750 cycles, in place of 100,000" in opening) == (
        load > 200,
        load == 200,
    )
    if load == 200:  # the ratio is 1.2 gain⁵, so it leaves the band at gains of 0.889 and 1.046
        assert float(re.search(r"outside the band is ([\d.]+)%", opening)[1]) == pytest.approx(19.4, abs=0.5)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=BROWSER_FLAGS)


def reading(page):
    """The position and the numbers that the page shows."""
    position, values = re.fullmatch(r".* at \((.*)\) mm: (.*)", page.inner_text(".readout")).groups()
    return [float(one) for one in position.split(",")], [float(one.split()[-1]) for one in values.split(",")]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["nodes", "cells", "loose"])
def test_the_reader_can_point_at_the_part_and_turn_it(kind, browser, tmp_path):
    pf.save_result(plate(tmp_path, kind).score(PROGRAM), tmp_path)
    page, requests, errors = browser.new_page(viewport={"width": 1100, "height": 1200}, offline=True), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector("#part.ready")
    assert (page.is_visible(".plot"), page.is_visible(".still"), page.is_visible("#verdict")) == (True, False, False)

    left, right = (page.locator(f"#{scene}").bounding_box() for scene in ("scene", "scene2"))
    assert (left["y"], left["x"] + left["width"] <= right["x"] + 1) == (right["y"], True)
    middle, seen = (left["x"] + left["width"] / 2, left["y"] + left["height"] / 2), set()
    for shift in range(-100, 101, 10):
        page.mouse.move(middle[0] + shift, middle[1] - shift, steps=2)
        page.wait_for_timeout(100)
        if " mm: " in page.inner_text(".readout"):
            (x, y, _), values = reading(page)
            service = 0.1 * (stress_at(x, y) / 2) ** 5
            assert values == pytest.approx([service, 1.2 * service, 1.2], rel=6e-3)
            seen.add((x, y))
    assert len(seen) >= 3

    def eyes():
        return page.evaluate("['scene', 'scene2'].map((one) => document.querySelector('.plot').layout[one].camera.eye)")

    before = eyes()
    page.mouse.move(*middle)
    page.mouse.down()
    page.mouse.move(middle[0] + 90, middle[1] + 30, steps=6)
    page.mouse.up()
    page.wait_for_timeout(500)
    assert eyes()[0] == pytest.approx(eyes()[1], abs=1e-6)
    assert eyes()[0] != pytest.approx(before[0], abs=0.1)

    page.get_by_role("button", name=NAME).click()
    assert page.inner_text(".readout").startswith(f"{NAME}, ")
    assert reading(page)[0] == ([25, 15, 0] if kind == "cells" else [10, 10, 0])

    page.emulate_media(media="print")
    assert (page.is_visible(".plot"), page.is_visible(".still img")) == (False, True)
    assert page.evaluate("document.getElementById('verdict').checkVisibility()")
    assert ([url for url in requests if not url.startswith(("file:", "data:", "blob:"))], errors) == ([], [])


@pytest.mark.slow
def test_without_scripts_the_still_picture_shows(browser, tmp_path):
    pf.save_scan(plate(tmp_path).scan(), tmp_path)
    page = browser.new_page(java_script_enabled=False, offline=True)
    page.goto((tmp_path / "report.html").as_uri())
    assert (page.is_visible(".still img"), page.is_visible(".readout")) == (True, False)
