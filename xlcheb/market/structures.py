"""What may stand in a model's text besides numbers. All the rows of a batch share one such structure."""

from collections.abc import Callable

from xlcheb.market.clock import Clock
from xlcheb.market.clock_text import read_clock
from xlcheb.market.curve import Curve
from xlcheb.market.curve_text import read_curve
from xlcheb.market.surface import Surface
from xlcheb.market.surface_text import read_surface
from xlcheb.reading.words import word

Structure = Curve | Surface | Clock  # `str` gives text that reads back as exactly the same
_READERS: dict[type[Structure], Callable[[str, str], Structure]] = {
    Curve: read_curve,
    Surface: read_surface,
    Clock: read_clock,
}


def structure_type(value: object) -> type[Structure] | None:
    """What a value is or is meant to be, well written or not."""
    if isinstance(value, Structure):
        return type(value)
    text = word(value[:32]) if isinstance(value, str) else ""
    return next((kind for kind in _READERS if text.startswith(kind.word)), None)


def read_structure(kind: type[Structure], value: object, name: str) -> Structure:
    return value if isinstance(value, Structure) else _READERS[kind](str(value), name)
