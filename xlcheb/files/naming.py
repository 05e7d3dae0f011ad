"""Which column means what. Titles settle most of it, and the cells settle titles with two meanings."""

import re
from collections import defaultdict
from typing import Any

from xlcheb.errors import InputError
from xlcheb.files.blocks import CAPTION
from xlcheb.files.headers import CHAIN, CHOSEN, Flags, Meaning, key, meanings_of, says_percent, titles_shown
from xlcheb.files.positions import SIDES, is_asset_class
from xlcheb.files.stamps import find_stamp
from xlcheb.files.symbols import TYPES, read_symbol
from xlcheb.files.table import Table, cell_at, is_blank
from xlcheb.reading.words import listed, shown, word

TYPED_STRIKE = re.compile(r"\s*([\d.,]+) ?(call|put|[cp]e?)\s*", re.IGNORECASE)  # 95.00C
_LABELS = ("symbol", "underlying", "root", "description")  # any of them may hold the options' symbols
_COPIED_IF_TWICE = (
    *_LABELS,
    "date",
    "dte",
    "mark",
    "volume",
    "open_interest",
    "side",
    "asset_class",
    "multiplier",
)
_WHOLE = re.compile(r"(\d+|[1-9]\d{0,2}([, ]\d{2,3})*[, ]\d{3})(\.0)?")
_DECIMAL = re.compile(r"[$€£]?[\d.,]+[.,]\d+")
_YEARLESS = re.compile(r"[a-z]{3,9}\.? \d\d?|\d\d?[ -][a-z]{3,9}")
_LAST_RANK = 9
_SYMBOLS = 200  # cells that are tried as symbols


class Columns:
    """The place of each name. `contracts` are the columns with options' symbols."""

    def __init__(self, table: Table, flags: Flags) -> None:
        self.header, self.flags, self.sample = table.header, flags, table.sample()
        self.notes: list[str] = []
        self.meanings = meanings_of(self.header, CHAIN, flags)
        self.contracts = self._contracts()
        self.is_book = bool(self._named("quantity"))
        self._add_captions()
        for place, meaning in list(self.meanings.items()):
            if meaning.rank != CHOSEN and (name := self._by_cells(place, meaning.name)) != meaning.name:
                del self.meanings[place]
                if name:
                    self.meanings[place] = Meaning(name, _LAST_RANK)
        self.places = self._best()
        self.has_vendors_vol = self._settle_vol()

    def cells(self, place: int) -> list[Any]:
        """The sample's cells that are not blank."""
        return [cell for row in self.sample if not is_blank(cell := cell_at(row, place))]

    def title(self, name: str) -> str:
        return shown(self.header[self.places[name]])

    def has_typed_strikes(self) -> bool:
        return any(TYPED_STRIKE.fullmatch(str(c)) for p in self._named("strike") for c in self.cells(p)[:10])

    def refusal(self, missing: list[str]) -> InputError:
        """Shows the titles, and the flags that would supply what is missing."""
        title = "TITLE"
        if missing[0] == "type":
            title = next((str(t) for p, t in enumerate(self.header) if self._holds(p, TYPES)), title)
        return InputError(
            f"the file has no column {listed(missing)} among {titles_shown(self.header)}; "
            f"give {listed((f'--{name}' for name in missing), 'and')}, "
            f"or name a column with --column {missing[0]}={title}"
        )

    def _named(self, *names: str) -> list[int]:
        return [place for place, meaning in self.meanings.items() if meaning.name in names]

    def _holds(self, place: int, words: Any) -> bool:
        return any(word(cell) in words for cell in self.cells(place))

    def _contracts(self) -> list[int]:
        """A description comes last. An untitled first column is pandas' index."""
        places = [p for name in _LABELS for p in self._named(name)] + [0] * is_blank(cell_at(self.header, 0))
        step = len(self.sample) // _SYMBOLS + 1
        return [p for p in places if any(read_symbol(cell_at(row, p)) for row in self.sample[::step])]

    def _add_captions(self) -> None:
        """A caption serves where no column does. Nasdaq's rows have their expiry's year only in it."""
        for name in ("type", "spot", "expiry", "today", "underlying", "nonstandard", "date"):
            if (title := CAPTION.format(name)) not in self.header:
                continue
            name = "expiry" if name == "date" else name
            for place in self._named("expiry") if name == "expiry" else ():
                if all(_YEARLESS.fullmatch(word(cell)) for cell in self.cells(place)):
                    del self.meanings[place]
            if not self._named(name) and not (self.contracts and name in ("type", "expiry", "underlying")):
                self.meanings[self.header.index(title)] = Meaning(name, _LAST_RANK)

    def _by_cells(self, place: int, name: str) -> str | None:
        """What the column is, given what it holds. None if it is only to be copied."""
        if place in self.contracts:
            return "symbol" if place == self.contracts[0] else None
        title, cells = self.header[place], self.cells(place)
        if name == "symbol" and self.contracts:
            return "underlying" if key(title) == name else None
        if name == "quantity" and self._holds(place, SIDES):
            return "side"
        if name == "yield" and self.meanings[place].rank > 1 and not self._named("rate"):
            return None  # a broker's Div Rate is cash
        if name == "type" and not self._holds(place, TYPES):
            if self._holds(place, SIDES):
                return "side"
            if any(map(is_asset_class, cells)):
                return "asset_class"
            if self.contracts or self.is_book or len(self._named("type")) > 1:
                return None
        if name == "model" and not any("(" in str(cell) for cell in cells) and self.is_book:
            return None  # an account's field at Interactive Brokers
        if name == "underlying" and cells and all(_DECIMAL.fullmatch(str(cell).strip()) for cell in cells):
            is_price = any(not str(cell).endswith(".0") for cell in cells)
            return "spot" if is_price and not self.flags.get("spot") else None if is_price else name
        if name == "vol" and key(title) == "vol" and not says_percent(title) and self._is_volume(cells):
            self.notes.append(
                f"{shown(title)} was read as the volume; --column vol={title} reads it as the vol"
            )
            return "volume"
        if name == "price" and self._is_spot(cells):
            self.notes.append(f"{shown(title)} is the same beside every bid, so it is no option's price")
            return None if self.flags.get("spot") else "spot"
        if name == "mark" and says_percent(title):
            return None
        if name == "date" and (self.is_book or not any(map(looks_dated, cells[:10]))):
            return None  # a position's date is that of its trade
        return name

    def _is_volume(self, cells: list[Any]) -> bool:
        if not all(_WHOLE.fullmatch(str(cell).strip()) for cell in cells):
            return False
        is_large = any(len(str(cell).strip().removesuffix(".0")) > 1 for cell in cells)
        return bool(self._named("iv", "open_interest") or (is_large and self._named("bid", "mark")))

    def _is_spot(self, cells: list[Any]) -> bool:
        bids = {cell for place in self._named("bid") for cell in self.cells(place)}
        return len(cells) > 2 and len(set(cells)) == 1 and len(bids) > 2

    def _best(self) -> dict[str, int]:
        ranked = defaultdict(list)
        for place, (name, rank) in self.meanings.items():
            ranked[name].append((rank, place))
        places = {}
        for name, found in ranked.items():
            (rank, places[name]), *others = sorted(found)
            if others and name not in _COPIED_IF_TWICE:
                if others[0][0] == rank and self.cells(others[0][1]) != self.cells(places[name]):
                    raise self._twice(name, [place for each, place in found if each == rank])
                copied = listed((shown(self.header[place]) for _, place in others), "and")
                self.notes.append(
                    f"{name} comes from {shown(self.header[places[name]])}, and not from {copied}"
                )
        return places

    def _settle_vol(self) -> bool:
        """Beside IV, Vol may be the volume. Our own output's implied_vol is safe."""
        if (iv := self.places.pop("iv", None)) is None:
            return False
        vol = self.places.setdefault("vol", iv)
        ranks = [self.meanings[place].rank for place in (vol, iv)]
        if vol != iv and CHOSEN not in ranks and ranks[1] < 3 and self.header[iv] != "implied_vol":
            raise self._twice("vol", sorted((vol, iv)))
        if ranks[1] == CHOSEN:
            self.places["vol"] = iv
        return self.places["vol"] == iv

    def _twice(self, name: str, places: list[int]) -> InputError:
        titles = [shown(self.header[place]) for place in places]
        remedy = (
            f"choose with --column {name}={titles[0]}" if len(set(titles)) > 1 else "rename or remove one"
        )
        return InputError(f"the file has {len(titles)} columns for {name}, {listed(titles, 'and')}; {remedy}")


def looks_dated(cell: Any) -> bool:
    return bool(find_stamp(str(cell))) or bool(re.fullmatch(r"\s*\d{5,}(\.\d+)?\s*", str(cell)))
