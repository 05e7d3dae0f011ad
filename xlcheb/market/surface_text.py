"""A surface from cells, or from text such as `surface(0.5: 90:0.31 100:0.29, 1@101.5: 90:0.3 100:0.29)`."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

from xlcheb.errors import InputError, RangeError
from xlcheb.market.limits import HIGHEST_VOL, LARGEST_AMOUNT, LATEST_PILLAR, SMALLEST_STRIKE
from xlcheb.market.surface import Smile, Surface
from xlcheb.reading.numbers import is_percent, read_number
from xlcheb.reading.words import is_empty, shown, word

_EXAMPLE = "surface(0.5: 90:0.31 100:0.29, 1: 90:0.3 100:0.29)"
_SPACED = re.compile(r"\s*([:@])\s*|\s+(%)")
_HIGHEST_IN_PERCENT = 100.0  # the far wing of a fitted smile, hours before its expiry
_SAME_STRIKE = 1e-9


def read_grid(
    strikes: Sequence[object], times: Sequence[object], vols: Sequence[Sequence[object]]
) -> Surface:
    """Strikes run across the vols and times down. Empty vols are left out."""
    if (shape := (len(vols), len(vols[0]) if vols else 0)) != (len(times), len(strikes)):
        raise InputError(
            "vols must have a row for each time and a column for each strike, "
            f"{len(times)} × {len(strikes)}, got {shape[0]} × {shape[1]}; select that many cells"
        )
    rows = [[node for node in zip(strikes, row, strict=True) if not is_empty(node[1])] for row in vols]
    return _surface([_smile(time, None, nodes) for time, nodes in zip(times, rows, strict=True) if nodes])


@lru_cache(maxsize=16)
def read_surface(text: str, name: str) -> Surface:
    """With semicolons between smiles, commas are decimal marks."""
    head, _, body = text.strip().partition("(")
    separator, marks = (";", ".,") if ";" in body else (",", ".")
    parts = [part.partition(":") for part in _SPACED.sub(r"\1\2", body[:-1]).split(separator) if part.strip()]
    nodes = [[node.split(":") for node in rest.split()] for _, _, rest in parts]
    is_whole = all(each and all(len(node) == 2 for node in each) for each in nodes)
    if word(head) != Surface.word or not body.endswith(")") or not is_whole:
        raise InputError(f"{name} must be text such as {_EXAMPLE}, got {shown(text)}; DC_SURFACE writes it")
    heads = [head.partition("@")[::2] for head, _, _ in parts]
    return _surface([_smile(*head, each, marks) for head, each in zip(heads, nodes, strict=True)])


def _smile(when: object, forward: object, nodes: Iterable[Sequence[object]], marks: str = ".") -> Smile:
    time = read_number(when, "a time of the surface", marks=marks)
    if not 0 < time <= LATEST_PILLAR:
        raise RangeError(
            f"a surface's times must be above 0 and at most {LATEST_PILLAR:g}, got {time:.12g}; "
            "give years from today"
        )
    read = sorted(_node(strike, vol, time, marks) for strike, vol in nodes)
    for (strike, _), (higher, _) in pairwise(read):
        if higher < strike * (1 + _SAME_STRIKE):
            raise RangeError(f"the surface has the strike {strike:.12g} twice at time {time:.12g}; keep one")
    strikes, vols = zip(*read, strict=True)
    return Smile(time, strikes, vols, None if is_empty(forward) else _amount(forward, "forward", marks))


def _node(strike: object, value: object, time: float, marks: str) -> tuple[float, float]:
    level = _amount(strike, "strike", marks)
    name = f"the surface's vol at strike {level:.12g} and time {time:.12g}"
    vol = read_number(value, name, percent=True, marks=marks)
    if not 1e-100 < vol <= (_HIGHEST_IN_PERCENT if is_percent(value) else HIGHEST_VOL):
        remedy = (
            f"if you meant {vol:.12g}%, write {vol / 100:.12g}"
            if vol > 1
            else "leave out a vol that you lack"
        )
        raise RangeError(f"{name} must be above 0 and at most {HIGHEST_VOL:g}, got {vol:.12g}; {remedy}")
    return level, vol


def _amount(value: object, kind: str, marks: str) -> float:
    amount = read_number(value, f"a {kind} of the surface", marks=marks)
    if not SMALLEST_STRIKE <= amount <= LARGEST_AMOUNT:
        raise RangeError(
            f"a {kind} of the surface must lie between {SMALLEST_STRIKE:g} and {LARGEST_AMOUNT:g}, "
            f"got {amount:.12g}; give it in the spot's currency"
        )
    return amount


def _surface(smiles: list[Smile]) -> Surface:
    if not smiles:
        raise InputError("vols must hold at least one vol, got none; fill in a cell")
    smiles.sort(key=lambda smile: smile.time)
    for smile, later in pairwise(smiles):
        if smile.time == later.time:
            raise RangeError(f"the surface has the time {smile.time:.12g} twice; keep one")
        if (smile.forward is None) != (later.forward is None):
            raise InputError(
                f"the surface has a forward at only one of times {smile.time:.12g} and {later.time:.12g}; "
                "give one at every time, or none"
            )
    return Surface(tuple(smiles))
