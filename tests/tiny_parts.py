"""Studies so small that every number has a closed form, and readers for what is printed about them."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest

import probfat as pf

CURVE = "knee_stress = 250\nknee_cycles = 1e6\nslope = 5"
SERVICE_LOADS, SERVICE_CYCLES = np.array([200.0, 180.0]), 1e6
TEST_LOADS, TEST_CYCLES = np.array([300.0, 305.0]), 1e5
PROGRAM = pf.Program(("f", "g"), [TEST_CYCLES], [TEST_LOADS])


def damage(amplitude, cycles, slope=5):
    return cycles / 1e6 * (amplitude / 250) ** slope


SERVICE_DAMAGE, TEST_DAMAGE = damage(SERVICE_LOADS, SERVICE_CYCLES), damage(TEST_LOADS, TEST_CYCLES)
RATIO = TEST_DAMAGE / SERVICE_DAMAGE


def uniaxial(degrees):
    """sxx, syy and sxy of 1 MPa along this direction."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([c * c, s * s, c * s])


def write_unit_stresses(path, direction_of_b):
    rows = [("A", "f", *uniaxial(10)), ("A", "g", 0, 0, 0), ("B", "f", 0, 0, 0), ("B", "g", *uniaxial(direction_of_b))]
    pd.DataFrame(rows, columns=["hotspot", "channel", "sxx", "syy", "sxy"]).to_csv(path, index=False)


def two_bars(folder, material="", more="", *, curve=CURVE, means=0.0, service='loads = "loads.csv"\nrepeats = 1e6'):
    """Channel f pulls hotspot A and channel g hotspot B, by 1 MPa for 1 N. `more` continues the section [rig].

    A is pulled at 10°, and B at 30° in service but at 50° on the rig.
    """
    write_unit_stresses(folder / "part.csv", 30)
    write_unit_stresses(folder / "rig.csv", 50)
    loads = pd.DataFrame([means + SERVICE_LOADS, means - SERVICE_LOADS], columns=["f", "g"])
    loads.to_csv(folder / "loads.csv", index=False)
    (folder / "study.toml").write_text(
        f'[component]\nunit_stresses = "part.csv"\n[service]\n{service}\n[material]\n{curve}\n{material}\n'
        f'[rig]\nunit_stresses = "rig.csv"\nload_limits = {{ f = 400, g = 400 }}\n{more}\n'
    )
    return folder / "study.toml"


def three_points(folder, mesh="", more="", material=""):
    """A surface whose points 1, 2 and 3 are pulled at 30°, 120° and 75°; the loads are those of `two_bars`.

    For 1 N, f gives 1 MPa at point 1, and g gives 1 MPa at point 2 and 0.5 MPa at point 3.
    """
    places = {1: (1, 2, 3, 40), 2: (11, 2, 3, 100), 3: (1, 22, 3, 300)}
    directions, sizes = {1: 30, 2: 120, 3: 75}, {"f": (1, 0, 0), "g": (0, 1, 0.5)}
    rows = [
        (node, channel, *places[node], *sizes[channel][node - 1] * uniaxial(directions[node]))
        for channel in sizes
        for node in places
    ]
    columns = ["node", "channel", "x", "y", "z", "area", "sxx", "syy", "sxy"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "fe.csv", index=False)
    pd.DataFrame([SERVICE_LOADS, -SERVICE_LOADS], columns=["f", "g"]).to_csv(folder / "loads.csv", index=False)
    (folder / "study.toml").write_text(
        f'[component.mesh]\nfile = "fe.csv"\n{mesh}\n[service]\nloads = "loads.csv"\nrepeats = 1e6\n'
        f"[material]\n{CURVE}\n{material}\n[rig]\nload_limits = {{ f = 400, g = 400 }}\n{more}\n"
    )
    return folder / "study.toml"


def column(records, name):
    return np.array([record[name] if isinstance(record, dict) else getattr(record, name) for record in records])


def plain_text(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


def html_table(html, heading):
    """The columns, by their headings, of the first table that has this one."""
    for table in re.findall(r"<table.*?</table>", html, re.S):
        headings, *rows = (
            [plain_text(cell) for cell in re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row, re.S)]
            for row in re.findall(r"<tr.*?</tr>", table, re.S)
        )
        if heading in headings:
            return dict(zip(headings, zip(*rows, strict=True), strict=True))
    raise AssertionError(f"No table has the heading '{heading}'.")


def console_table(text, first_heading, length):
    """The columns, by their headings, of the printed table that starts with this one and has so many rows."""
    lines = [re.split(r"\s{2,}", line.strip()) for line in text.splitlines()]
    start = [cells[0] for cells in lines].index(first_heading)
    return dict(zip(lines[start], zip(*lines[start + 1 : start + 1 + length], strict=False), strict=False))


def assert_shows(printed, expected, digits=3):
    """The numbers in a text, or in some cells, are the expected ones to so many significant digits."""
    text = printed if isinstance(printed, str) else " ".join(printed)
    found = [float(number.replace(",", "")) for number in re.findall(r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?", text)]
    assert found == pytest.approx(np.ravel(expected), rel=5 * 10.0**-digits, abs=0), text


def blanks(text, sentence):
    """What stands in the text for each {} of the sentence."""
    found = re.search(re.escape(sentence).replace(r"\{\}", r"(\S+)"), text)
    assert found, f"'{sentence}' is not in: {text}"
    return found.groups()
