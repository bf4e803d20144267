"""What a study assumes where a design is silent. None of it comes from a datasheet."""

from fnmatch import fnmatchcase

CONDITIONS = {
    "lamp.temperature": (10.0, 40.0, "indoors"),
    "lamp.age": (0.0, 1.0, "new to the end of its life"),
}

_LARGEST_C0G = 1e-9  # F
_BY_NAME = (
    ("parts.c_stray", 0.3, "wiring and reflector"),
    ("parts.c_res", 0.05, "a film capacitor"),
    ("parts.r_primary parts.r_secondary parts.r_buck parts.r_res", 0.1, "a winding"),
    ("parts.r_core", 0.2, "core loss"),
    ("parts.turns_ratio", 0.01, "counted turns"),
    ("parts.*zener", 0.05, "a zener diode"),
    ("pzt.lm pzt.cm", 0.01, "the resonance within 1 %"),
    ("pzt.cin pzt.cout", 0.1, "the ceramic's permittivity"),
    ("pzt.rm", 0.2, "the mechanical Q"),
    ("pzt.n", 0.05, "the ceramic's coupling"),
    ("lamp.voltage lamp.strike", 0.05, "one type of lamp"),
)
_BY_UNIT = {
    "Ω": (0.01, "a film resistor"),
    "F": (0.1, "an X7R capacitor"),
    "H": (0.1, "a gapped ferrite core"),
    "V": (0.01, "a reference"),
}


def assumed_tolerance(key: str, value: float, unit: str) -> tuple[float, str] | None:
    """A fraction, and the kind of part that has it."""
    for patterns, tolerance, kind in _BY_NAME:
        if any(fnmatchcase(key, pattern) for pattern in patterns.split()):
            return tolerance, kind
    if not key.startswith("parts."):
        return None
    if unit == "F" and value <= _LARGEST_C0G:
        return 0.05, "a C0G capacitor"
    return _BY_UNIT.get(unit)
