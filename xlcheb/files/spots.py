"""Each row's spot: its own cell, the flag, its underlying's stock line, or the title."""

from collections.abc import Sequence
from math import isnan, nan
from typing import TYPE_CHECKING, Any

import numpy as np

from xlcheb.errors import InputError
from xlcheb.files.headers import key
from xlcheb.files.table import Row
from xlcheb.reading.columns import Column
from xlcheb.reading.dates import write_date
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import some

if TYPE_CHECKING:
    from xlcheb.files.fields import Fields


class Spots:
    """One spot never serves two underlyings, nor the quotes of two days. False if no row has a spot."""

    def __init__(self, fields: "Fields") -> None:
        self.fields, stocks = fields, fields.instruments.stocks
        self.has_column = "spot" in fields.places or {"spot_bid", "spot_ask"} <= fields.places.keys()
        marks = zip(self._keys(stocks), fields.quotes.read(stocks).values.tolist(), strict=True)
        self.marks = {each: mark for each, mark in marks if mark > 0}  # by underlying and date
        self.given: dict[str, float] = {}  # by underlying
        self.other_days: dict[Any, str] = {}  # the cells of days that the one spot is not of, and why
        counts = {name: count for name, count in fields.instruments.underlyings.items() if name}
        stated = fields.table.stated
        if "spot" in fields.flags:
            names = self._flagged(list(counts))
            self.given = dict.fromkeys([*names, ""], read_number(fields.flags["spot"], "spot"))
        elif "spot" in stated and not self.has_column and not self.marks:
            name = fields.instruments.default
            name = name if name in counts else max(counts, key=counts.__getitem__, default=name)
            if name not in fields.instruments.adjusted and not (
                fields.instruments.others and not fields.instruments.default
            ):
                self.given = dict.fromkeys([name, ""], spot := fields.notation.titled_amount(stated["spot"]))
                fields.notes.append(f"spot is {spot:.12g}, from the file's title; --spot gives another")
        elif self.marks and not self.has_column:
            fields.notes.append("each underlying's spot is the mark of its stock line")
        if self.given and not self.has_column and fields.quotes:
            self._keep_one_day()

    def __bool__(self) -> bool:
        return bool(self.has_column or self.marks or self.given)

    def read(self, rows: Sequence[Row]) -> Column:
        """NaN where it is unknown."""
        spots = self.fields.numbers("spot", rows)
        if self.has_column and "spot" not in self.fields.places:
            bid, ask = (self.fields.numbers(name, rows) for name in ("spot_bid", "spot_ask"))
            mid = np.where(bid.values * ask.values > 0, (bid.values + ask.values) / 2, nan)
            spots = Column(mid, ask.failures | bid.failures)
        if np.isnan(spots.values).any():
            pairs = zip(spots.values.tolist(), self._keys(rows), strict=True)
            given, marks = self.given, self.marks
            spots.values = np.array(
                [given.get(at[0], marks.get(at, nan)) if isnan(spot) else spot for spot, at in pairs]
            )
        return spots

    def _keys(self, rows: Sequence[Row]) -> list[tuple[str, Any]]:
        return list(zip(self.fields.cells("underlying", rows), self.fields.cells("today", rows), strict=True))

    def _flagged(self, names: list[str]) -> list[str]:
        """The underlyings that --spot is for."""
        if self.has_column or len(names) < 2:
            return names
        if len(unmarked := sorted(set(names) - {name for name, _ in self.marks})) == 1:
            return unmarked
        raise InputError(
            f"--spot is one underlying's, and the file has {some(sorted(names))}; "
            f"choose one with --underlying {min(names)}, or give each a spot in a column or a stock line"
        )

    def _keep_one_day(self) -> None:
        fields, days = self.fields, self.fields.days()
        if len(days) < 2 or key(fields.header[fields.places["today"]]) == "today":
            return
        if (chosen := (fields.dates.flag or 0) // 1) not in days:
            dates = [write_date(day) for day in sorted(days)]
            raise InputError(
                f"one spot cannot serve the quotes of {some(dates)}; "
                f"choose a day with --today {dates[-1]}, or add a column spot"
            )
        why = f"the row is not of {write_date(chosen)}, and so the spot is not its own; add a column spot"
        self.other_days = {cell: why for day, cells in days.items() if day != chosen for cell in cells}
