"""A curve's text, such as `curve(0.25:0.031, 1:0.035)`, and how it is read."""

from collections.abc import Iterable
from functools import lru_cache

from xlcheb.errors import InputError
from xlcheb.market.curve import Curve
from xlcheb.reading.numbers import is_percent, read_number
from xlcheb.reading.words import shown, word

_EXAMPLE = "curve(0.25:0.031, 1:0.035)"


@lru_cache(maxsize=64)  # the models of a chain differ in their vols and share their curves
def read_curve(text: str, name: str) -> Curve:
    """The curve for the parameter `name`. With semicolons between pillars, commas are decimal marks."""
    head, _, body = text.strip().partition("(")
    if word(head) != "curve" or not body.endswith(")"):
        raise InputError(f"{name} must be a number or text such as {_EXAMPLE}, got {shown(text)}")
    lone_pillar = body.count(":") == 1 and "." not in body
    separator, marks = (";", ".,") if ";" in body or lone_pillar else (",", ".")
    pillars = [part.split(":") for part in body[:-1].split(separator) if part.strip()]
    if any(len(pillar) != 2 for pillar in pillars):
        raise InputError(
            f"the {name} curve must list time:value, got {shown(text)}; "
            "separate pillars with commas, or with semicolons if numbers have decimal commas"
        )
    return read_pillars(pillars, f"the {name} curve", marks)


def read_pillars(pillars: Iterable[Iterable[object]], name: str, marks: str = ".") -> Curve:
    """The curve through pairs of a time in years and a value."""
    times, values, signed = [], [], set()
    for time, value in pillars:
        times.append(read_number(time, f"a time of {name}", marks=marks))
        values.append(read_number(value, f"{name}'s value at {times[-1]:.12g}", percent=True, marks=marks))
        if values[-1] > 1:
            signed.add(is_percent(value))
    return Curve(tuple(times), tuple(values), in_percent=signed == {True})
