"""How to price: the settings, and their text."""

import re
from dataclasses import dataclass, fields
from itertools import compress
from typing import Any

from xlcheb.errors import InputError, RangeError
from xlcheb.moments.methods import METHODS, check_degree
from xlcheb.reading.numbers import read_number
from xlcheb.reading.pairs import read_pairs
from xlcheb.reading.words import is_empty, listed, shown, word

MOST_STEPS = 100_000  # to expiry: hourly for a decade

_WORDS = {"accuracy": ("standard", "high"), "scheme": ("default", "plain"), "moments": tuple(METHODS)}
_COUNTS = {
    "nodes": (2, 10**9),  # memory refuses sooner
    "steps": (1, MOST_STEPS),
    "steps_per_year": (1, MOST_STEPS),
    "paths": (2, 10**8),  # beyond this one Γ takes many minutes
    "seed": (0, 2**32 - 1),
}
_THOUSANDS = re.compile(r"\+?[1-9]\d{0,2}[.,]\d{3}")  # paths=80.000 must not pass for 80
_TOLERANCES = (1e-6, 1.0)
_PLAIN_ONLY = ("moments", "nodes", "steps_per_year", "paths", "seed")
EVERY_SETTING = ("scheme=plain", "steps", "accuracy=high", "tolerance")
DEFAULT_SCHEME = EVERY_SETTING[1:]


@dataclass(frozen=True)
class Settings:
    """None leaves the choice to xlcheb."""

    accuracy: str = "standard"  # or "high"
    tolerance: float | None = None  # the price error allowed per 100 of strike, in place of `accuracy`
    scheme: str | None = None
    moments: str | None = None
    nodes: int | None = None  # the paper's N, which is the degree: there are N + 1 nodes
    steps: int | None = None  # to expiry
    steps_per_year: int | None = None
    paths: int | None = None
    seed: int | None = None

    @property
    def is_plain(self) -> bool:
        """Whether the paper's algorithm is asked for, by name or by a setting that only it has."""
        return self.scheme == "plain" or any(getattr(self, name) is not None for name in _PLAIN_ONLY)

    def chosen(self) -> list[str]:
        """What differs from the default, in the words of an engine's `settings`."""
        differs = self.is_plain, self.steps, self.accuracy == "high", self.tolerance
        return list(compress(EVERY_SETTING, differs))

    @property
    def is_checked(self) -> bool:
        """Whether the plain scheme owes the promised accuracy, because only `moments` chose it."""
        explicit = (self.scheme, self.nodes, self.steps, self.steps_per_year, self.paths, self.seed)
        return self.moments is not None and all(value is None for value in explicit)


DEFAULT_SETTINGS = Settings()
_NAMES = tuple(field.name for field in fields(Settings))


def read_settings(text: object, name: str = "settings") -> Settings:
    """Settings from text such as `accuracy=high`. One that would have no effect is refused."""
    if is_empty(text):
        return DEFAULT_SETTINGS
    if not isinstance(text, str):
        raise InputError(f"settings must be text such as accuracy=high, got {shown(text)}")
    pairs, marks = read_pairs(text, name)
    chosen: dict[str, Any] = {}
    for name, value in pairs:
        if name not in _NAMES:
            raise InputError(f"settings has no {shown(name)}; it takes {listed(_NAMES, 'and')}")
        if name in chosen:
            raise InputError(f"settings has {name} twice; keep one")
        chosen[name] = _read_value(name, value, marks)
    _refuse_conflicts(chosen)
    if "paths" in chosen or "seed" in chosen:
        chosen["moments"] = "montecarlo"
    return Settings(**chosen)


def _read_value(name: str, value: str, marks: str) -> str | float:
    if name in _WORDS:
        if word(value) not in _WORDS[name]:
            raise InputError(f"{name} must be {listed(_WORDS[name])}, got {shown(value)}")
        return word(value)
    number = read_number(value, name, marks=marks)
    if name == "tolerance":
        least, most = _TOLERANCES
        if not least <= number <= most:
            raise RangeError(
                f"tolerance must be a price error from {least:g} to {most:g} per 100 of strike, "
                f"got {shown(number)}"
            )
        return number
    if _THOUSANDS.fullmatch(value.strip()):
        raise InputError(f"{name} is ambiguous, {shown(value)}; write it without a point or a comma")
    if name == "nodes":
        check_degree(number, name)
    least, most = _COUNTS[name]
    if not (number.is_integer() and least <= number <= most):
        span = f"of {least} or more" if name == "nodes" else f"from {least} to {most:,}"
        raise RangeError(f"{name} must be a whole number {span}, got {shown(number)}")
    return int(number)


def _refuse_conflicts(chosen: dict[str, Any]) -> None:
    for one, other in (("accuracy", "tolerance"), ("steps", "steps_per_year")):
        if one in chosen and other in chosen:
            raise InputError(f"settings has both {one} and {other}; keep one")
    settings = Settings(**chosen)
    for name in chosen:
        if name in _PLAIN_ONLY and settings.scheme == "default":
            raise InputError(f"{name} belongs to scheme=plain, got scheme=default; leave one out")
        if name in ("paths", "seed") and settings.moments not in (None, "montecarlo"):
            raise InputError(
                f"{name} belongs to moments=montecarlo, got moments={settings.moments}; leave one out"
            )
        if name in ("accuracy", "tolerance") and settings.is_plain and not settings.is_checked:
            raise InputError(
                f"{name} has no effect on scheme=plain, whose nodes and steps set its accuracy; leave it out"
            )
