"""What people call the columns, and where among a file's first rows the header stands.

In `titles.csv` a name's own spelling ranks first, and then each of its rows in turn.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from unicodedata import normalize

from xlcheb.errors import InputError
from xlcheb.files.table import Row, is_figure
from xlcheb.files.vendors import records
from xlcheb.reading.words import is_empty, listed, shown

Flags = Mapping[str, Any]  # of the command line, by their Python names
HEAD = 50  # rows that are searched for the header
CHOSEN = -1  # the rank of a title in --column

_UNIT = re.compile(r"[(\[] *(in )?(%|[$€£]|usd|eur|gbp|chf|jpy|inr|years?|yrs?) *[)\]]|\bin %|\bpct$")
_PERCENT = re.compile(r"%|(?<![a-z])pct$", re.IGNORECASE)
_PUNCTUATION = re.compile(r"[^\w~]")  # Barchart marks the underlying's columns with a tilde
_TELLING = {"strike": 3, "quantity": 2}  # a title may quote the underlying's bid and ask, but has neither


class Meaning(NamedTuple):
    name: str
    rank: int  # of two titles for one name, the lower wins


Vocabulary = Mapping[str, Meaning]  # by a title's key


def key(title: Any) -> str:
    """A title without its letter case, accents, spaces, punctuation and unit."""
    if not isinstance(title, str):
        return ""
    return _PUNCTUATION.sub("", _UNIT.sub("", normalize("NFKD", title).lower().replace("_", " ")))


def name_of(title: Any, vocabulary: Vocabulary) -> str | None:
    return meaning.name if (meaning := vocabulary.get(key(title))) else None


def says_percent(title: Any) -> bool:
    return isinstance(title, str) and bool(_PERCENT.search(title.strip()))


def titles_shown(header: Row) -> str:
    return ", ".join(shown(title) for title in header[:HEAD] if not is_empty(title))


def _vocabulary(table: str) -> Vocabulary:
    meanings: dict[str, Meaning] = {}
    ranks = Counter[str]()
    for name, titles in (record[1:] for record in records("titles.csv") if record[0] == table):
        ranks[name] += 1
        meanings |= {key(title): Meaning(name, ranks[name]) for title in titles.split("|") if title}
    return meanings | {key(name): Meaning(name, 0) for name in ranks}


CHAIN, DIVIDENDS, CAPTIONS = map(_vocabulary, ("chain", "dividends", "caption"))


def chosen_titles(flags: Flags, vocabulary: Vocabulary) -> dict[str, str]:
    """The names that --column gives to titles, among those of this vocabulary."""
    names = sorted({meaning.name for meaning in (*CHAIN.values(), *DIVIDENDS.values())})
    chosen = {}
    for pair in flags.get("column") or ():
        name, _, title = pair.partition("=")
        if not title.strip() or key(name) not in map(key, names):
            raise InputError(
                f'--column must be NAME=TITLE, such as bid="Best buy", got {shown(pair)}; '
                f"NAME is {listed(names)}"
            )
        if (meaning := vocabulary.get(key(name))) and not meaning.rank:
            chosen[title.strip()] = meaning.name
    return chosen


def with_choices(vocabulary: Vocabulary, flags: Flags) -> Vocabulary:
    chosen = chosen_titles(flags, vocabulary)
    return {**vocabulary, **{key(t): Meaning(name, CHOSEN) for t, name in chosen.items() if key(t)}}


def places_of(title: str, header: Row) -> list[int]:
    """Where a flag's title stands: as it is written or, failing that, by its key."""
    exact = [place for place, cell in enumerate(header) if str(cell).strip() == title.strip()]
    return exact or [place for place, cell in enumerate(header) if key(cell) == key(title) != ""]


def meanings_of(header: Row, vocabulary: Vocabulary, flags: Flags) -> dict[int, Meaning]:
    """What each known title means, after --column and --ignore."""
    meanings = {p: vocabulary[key(title)] for p, title in enumerate(header) if key(title) in vocabulary}
    for title, name in chosen_titles(flags, vocabulary).items():
        if not (places := places_of(title, header)) and (vocabulary is CHAIN or key(name) not in CHAIN):
            raise InputError(f"--column names {shown(title)}, but the titles are {titles_shown(header)}")
        meanings |= dict.fromkeys(places, Meaning(name, CHOSEN))
    ignored = {place for title in flags.get("ignore") or () for place in places_of(title, header)}
    return {place: meaning for place, meaning in meanings.items() if place not in ignored}


def find_header(rows: Sequence[Row], vocabulary: Vocabulary) -> tuple[int, int]:
    """The place of the row that names the most columns, and its score, which is 0 if it names none.

    A row such as `Spot, 100` names one too, but it belongs to a title.
    """
    best = (0, 0)
    for place, row in enumerate(rows[:HEAD]):
        names = {name for cell in row if (name := name_of(cell, vocabulary))}
        score = sum(_TELLING.get(name, 1) for name in names)
        if score > best[1] and (len(names) > 1 or not any(map(is_figure, row))):
            best = (place, score)
    return best
