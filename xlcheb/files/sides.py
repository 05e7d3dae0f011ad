"""Calls beside puts: marked by a prefix or a suffix, or with each title twice, in any order."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from xlcheb.errors import InputError
from xlcheb.files.headers import Flags, Vocabulary, key, name_of
from xlcheb.files.symbols import TYPES, read_symbol
from xlcheb.files.table import Row, Table, cell_at, is_blank, is_figure
from xlcheb.reading.words import word

_SIDE = r"(?P<side>calls?|puts?|[cp]e?)"
_MARKED = [  # each may cut a word, as in Change, so a stem counts only if it is known or has a twin
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"\W*(?P<side>calls?|puts?)[\W_]*(?P<stem>.*?)\]?",
        rf"\W*{_SIDE}[\W_]+(?P<stem>.+?)\]?",
        rf"(?P<stem>.+?)[\W_]+{_SIDE}\W*",
        r"(?P<stem>.+?)(?P<side>calls?|puts?)",
        r"(?P<side>[cp])(?P<stem>.+)",
    )
]
_AGAIN = re.compile(r"(?:\.1|_[xy12]|(?<=[a-zA-Z])2)$")  # how pandas and Excel tell twin titles apart
_OWN = ("bid", "ask", "price", "mark", "iv", "vol", "volume", "open_interest", "symbol")  # an option's own
_NONE = -2  # the place of a column that one side lacks: an empty cell, added to each row before its type
_OUTVOTED = 3  # a banner yields to this many steps in price against it for each in its favour
_QUOTES = ("ask", "bid", "price", "mark")


class _Pair(NamedTuple):
    title: Any
    first: int  # the calls' column, or the left one
    second: int


def one_option_a_row(table: Table, vocabulary: Vocabulary, flags: Flags) -> Table:
    """The calls and puts in turn, under `type`. Any other table stays as it is."""
    header, sample = table.header, table.sample()
    marked = _marked_pairs(header, vocabulary, sample, flags)
    twins = _twins(header, {place for pair in marked for place in pair[1:]})
    pairs, names = marked + twins, [name_of(title, vocabulary) for title in header]
    paired = {place for pair in pairs for place in pair[1:]}
    shared = [place for place, title in enumerate(header) if not is_blank(title) and place not in paired]
    is_typed = any(word(cell_at(r, p)) in TYPES for p in shared if names[p] == "type" for r in sample)
    if is_typed or not _are_sides(marked, twins, names, vocabulary):
        return table
    notes: list[str] = []
    if twins:
        if not _calls_are_left(table, marked, twins, vocabulary, notes):
            twins = [_Pair(title, right, left) for title, left, right in twins]
        pairs = marked + [pair for pair in twins if name_of(pair.title, vocabulary) != "type"]
        pairs += _one_sided(header, [place for place in shared if names[place] in _OWN], pairs)
        shared = [place for place in shared if not any(place in pair[1:] for pair in pairs)]
    pairs.sort(key=lambda pair: pair.first % len(header))
    symbols = [pair for pair in pairs if pair.title == "symbol"]
    pairs = [pair for pair in pairs if pair not in symbols]
    titled, spare = max([*shared, *paired]) + 1, len(header)
    sides = []
    for kind in ("call", "put"):
        lead, own = ([p.first if kind == "call" else p.second for p in each] for each in (symbols, pairs))
        sides.append((kind, lead + own, [*lead, -1, *shared, *own]))

    def lines() -> Iterator[tuple[int, Row]]:
        for line, row in table.lines():
            if table.spelling and (len(row) < titled or "".join(row[spare:]).strip()):
                raise InputError(
                    f"line {line} has {len(row)} cells and the header {spare}; "
                    "mend it, or download the file again"
                )
            cells = [*row[:spare], *[None] * (spare + 2 - min(len(row), spare))]
            for kind, own, places in sides:
                if not all(is_blank(cells[place]) for place in own):
                    cells[-1] = kind
                    yield line, tuple(map(cells.__getitem__, places))

    titles = [*(p.title for p in symbols), "type", *(header[p] for p in shared), *(p.title for p in pairs)]
    return table.with_lines(titles, lines, *notes)


def _marked_pairs(header: Row, vocabulary: Vocabulary, sample: list[Row], flags: Flags) -> list[_Pair]:
    """Columns whose titles say whose they are. A title that a flag names is kept whole."""
    flagged = {
        key(text.rpartition("=")[2]) for name in ("column", "ignore") for text in flags.get(name) or ()
    }
    pairs: list[_Pair] = []
    free = {place for place, title in enumerate(header) if isinstance(title, str)}
    for pattern in _MARKED:
        stems: dict[str, dict[str, tuple[int, str]]] = defaultdict(dict)
        for place in sorted(free):
            if match := pattern.fullmatch(header[place].strip()):
                stems[key(match["stem"])].setdefault(TYPES[word(match["side"])], (place, match["stem"]))
        for stem, found in stems.items():
            places, title = [place for place, _ in found.values()], next(iter(found.values()))[1]
            if len(found) == 2 or (pairs and stem in vocabulary and key(header[places[0]]) not in vocabulary):
                if not stem:  # a bare Calls holds symbols or prices
                    cells = [cell for row in sample if not is_blank(cell := cell_at(row, places[0]))]
                    title = (
                        "price" if cells and is_figure(cells[0]) and not read_symbol(cells[0]) else "symbol"
                    )
                title = next((header[p] for p in places if key(header[p]) in flagged), title)
                pairs.append(_Pair(title, *(found.get(kind, [_NONE])[0] for kind in ("call", "put"))))
                free -= set(places)
    return pairs


def _twins(header: Row, taken: set[int]) -> list[_Pair]:
    places = defaultdict(list)
    for place, title in enumerate(header):
        if key(title) and place not in taken:
            places[key(_AGAIN.sub("", title.strip()))].append(place)
    return [
        _Pair(_AGAIN.sub("", header[left].strip()), left, right)
        for found in places.values()
        if len(found) % 2 == 0
        for left, right in zip(found, found[len(found) // 2 :], strict=False)
    ]


def _are_sides(
    marked: list[_Pair], twins: list[_Pair], names: list[str | None], vocabulary: Vocabulary
) -> bool:
    """One title twice is more likely a slip, unless the strike stands between the two."""
    own = [pair for pair in twins if name_of(pair.title, vocabulary) in _OWN]
    if any(name_of(pair.title, vocabulary) in _OWN and _NONE not in pair for pair in marked):
        return True
    return len(own) > 1 or any("strike" in names[pair.first : pair.second] for pair in own)


def _one_sided(header: Row, places: list[int], pairs: list[_Pair]) -> Iterator[_Pair]:
    """A column amid one side, which the other side lacks."""
    calls, puts = ({pair.first for pair in pairs} - {_NONE}, {pair.second for pair in pairs} - {_NONE})
    for place in places:
        is_call, is_put = (min(side) < place < max(side) for side in (calls, puts))
        if is_call != is_put:
            yield _Pair(header[place], place if is_call else _NONE, place if is_put else _NONE)


def _calls_are_left(
    table: Table, marked: list[_Pair], twins: list[_Pair], vocabulary: Vocabulary, notes: list[str]
) -> bool:
    """By the titles, by the left side's cells, by a banner, or else by prices, since a call's falls."""
    for _, call, put in marked:
        if _NONE not in (call, put):
            return call < put
    sample, left = table.sample(), {name_of(pair.title, vocabulary): pair.first for pair in twins}
    for row in sample[:10]:
        for name, cell in ((name_of(pair.title, vocabulary), cell_at(row, pair.first)) for pair in twins):
            if (
                kind := terms.type
                if (terms := read_symbol(cell))
                else name == "type" and TYPES.get(word(cell))
            ):
                return kind == "call"
    strike = next((p for p, title in enumerate(table.header) if name_of(title, vocabulary) == "strike"), None)
    quote = next((left[name] for name in _QUOTES if name in left), None)
    points = [(_size(cell_at(row, strike)), _size(cell_at(row, quote))) for row in sample]
    slopes = [(k2 - k1) * (v2 - v1) for (k1, v1), (k2, v2) in pairwise(points) if k1 and k2 and v1 and v2]
    falls, rises = sum(slope < 0 for slope in slopes), sum(slope > 0 for slope in slopes)
    banner = re.findall(r"\b(call|put)", " ".join(word(cell) for row in table.title[-1:] for cell in row))
    if len(set(banner)) == 2:
        with_it, against = (falls, rises) if banner[0] == "call" else (rises, falls)
        if against <= _OUTVOTED * with_it + 1:
            return bool(banner[0] == "call")
    side = "left" if falls >= rises else "right"
    notes.append(
        f"the calls were taken from the {side}, {'as usual' if falls == rises else 'by their prices'}"
    )
    return falls >= rises


def _size(cell: Any) -> float:
    """Roughly a cell's number, before the file's notation is known: its last mark is taken as decimal."""
    text = re.sub(r"[^\d.]|\.(?=.*\.)", "", str(cell).replace(",", "."), flags=re.ASCII)
    return float(text) if text.strip(".") else 0.0
