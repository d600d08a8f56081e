"""Units in column headers, and their factors to MPa, N, mm and plain strain."""

import re

_PSI = 0.006894757293168361
_LBF = 4.4482216152605
_FACTORS = {
    "stress": {"mpa": 1, "n/mm2": 1, "pa": 1e-6, "n/m2": 1e-6, "kpa": 1e-3, "gpa": 1e3, "kn/mm2": 1e3, "psi": _PSI,
               "ksi": 1e3 * _PSI, "kgf/mm2": 9.80665, "kg/mm2": 9.80665, "bar": 0.1},
    "force": {"n": 1, "dan": 10, "kn": 1e3, "mn": 1e6, "lbf": _LBF, "lb": _LBF, "kip": 1e3 * _LBF, "kips": 1e3 * _LBF,
              "kgf": 9.80665},
    "moment": {"nmm": 1, "nm": 1e3, "knm": 1e6, "knmm": 1e3, "lbfin": 25.4 * _LBF, "lbfft": 304.8 * _LBF},
    "strain": {"%": 0.01, "percent": 0.01, "pct": 0.01, "‰": 1e-3, "mm/m": 1e-3, "με": 1e-6, "μm/m": 1e-6, "um/m": 1e-6,
               "ue": 1e-6, "microstrain": 1e-6, "mm/mm": 1, "m/m": 1, "in/in": 1},
    "length": {"mm": 1, "m": 1e3, "cm": 10, "μm": 1e-3, "um": 1e-3, "in": 25.4, "inch": 25.4},
}  # fmt: skip
BASE_UNITS = {"stress": "MPa", "force": "N", "moment": "N·mm", "strain": "mm/mm", "length": "mm"}
_BRACKETS = re.compile(r"^(.*?\S)\s*(?:\[([^\]]*)\]|\(([^)]*)\))\s*$")
_SUFFIX = re.compile(r"^(.*?\S)(?:\s+in\s+|\s*[/,]\s*|[\s_]+|(?=%))(\S+)$")
_LOAD_SUFFIX = re.compile(r"^(.*?\S)(?:\s+in\s+|\s*[/,]\s*|[\s_]+)(kN|daN|lbf|Nm|Nmm|kNm)$", re.IGNORECASE)


def conversion(unit: str) -> tuple[str, float] | None:
    """The dimension of a unit and its factor to ours, if we know it."""
    key = re.sub(r"[\s^*·.-]", "", unit.replace("²", "2").replace("µ", "μ"))
    if key == "mN":
        return "force", 1e-3
    if key == "nm":
        return None  # nanometers, or newton meters in lower case
    return next(((kind, float(units[key.lower()])) for kind, units in _FACTORS.items() if key.lower() in units), None)


def split_header(header: str) -> tuple[str, str]:
    """A column's name and its unit, as in `Stress [MPa]`, `load (kN)`, `stress_mpa`, `S / ksi` or `strain %`."""
    if match := _BRACKETS.match(header):
        return match[1], (match[2] or match[3] or "").strip()
    match = _SUFFIX.match(header)
    if match and (len(match[2]) > 1 or match[2] == "%") and match[2].lower() != "in" and conversion(match[2]):
        return match[1], match[2]
    return header, ""


def unit_in_name(channel: str) -> str:
    """That of a channel called "Fx [kN]" or "Mz_Nm". The endings of "roll_bar" and "wheel_lb" are only words."""
    unit = split_header(channel)[1] if channel.endswith(("]", ")")) else split_load_unit(channel)[1]
    return unit if conversion(unit) else ""


def split_load_unit(name: str) -> tuple[str, str]:
    """As `split_header`, after any number of words, as in `Fx_min_kN`; but only for units that are no words."""
    match = _LOAD_SUFFIX.match(name)
    return (match[1], match[2]) if match else (name, "")


def words(name: str) -> list[str]:
    """The lower-case words of a header, whether it uses spaces, underscores or camel case."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).casefold())
