"""A chain file's quotes: its prices, the mids of its bids and asks, or its marks."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from xlcheb.errors import InputError, RangeError, XlchebError
from xlcheb.files.table import Row
from xlcheb.reading.columns import Column

if TYPE_CHECKING:
    from xlcheb.files.fields import Fields


class Quotes:
    """A row's quote is its price or, where it has none, its mid. False if the file has no quotes.

    A mark or last price may be stale, so it serves only positions, and files with nothing better.
    """

    def __init__(self, fields: "Fields") -> None:
        self.fields, places = fields, fields.places
        self.has_sides = "bid" in places and "ask" in places
        self.has_marks = "mark" in places and (
            fields.columns.is_book or not (self.has_sides or "price" in places)
        )

    def __bool__(self) -> bool:
        return self.has_sides or self.has_marks or "price" in self.fields.places

    def amounts(self, name: str, rows: Sequence[Row]) -> Column:
        """One column of quotes, in money. NaN for none."""
        amounts = self.fields.numbers(name, rows)
        if self.fields.units.in_coins:
            amounts.values *= self.fields.spots.read(rows).values
        return amounts

    def read(self, rows: Sequence[Row]) -> Column:
        quotes = self.amounts("price", rows)
        causes: dict[int, XlchebError] = {}
        if self.has_sides:
            bid, ask = self.amounts("bid", rows), self.amounts("ask", rows)
            causes = ask.failures | bid.failures
            is_sound = (bid.values >= 0) & (bid.values <= ask.values) & (ask.values > 0)
            is_sound[list(causes)] = False
            quotes.values = np.where(
                np.isnan(quotes.values) & is_sound, (bid.values + ask.values) / 2, quotes.values
            )
        if self.has_marks:
            marks = self.amounts("mark", rows)
            marks.values[list(marks.failures)] = np.nan
            causes = marks.failures | causes
            quotes.values = np.where(np.isnan(quotes.values), marks.values, quotes.values)
        missing = InputError("price is missing; give a number")
        for row in np.flatnonzero(np.isnan(quotes.values)).tolist():
            cause = causes.get(row) or (
                _no_mid(bid.values[row], ask.values[row]) if self.has_sides else missing
            )
            quotes.values[row], quotes.failures[row] = 0, cause
        return quotes


def _no_mid(bid: float, ask: float) -> XlchebError:
    if np.isnan(bid) and np.isnan(ask):
        return InputError("the row has no quote; give a bid and an ask")
    if np.isnan(bid) or np.isnan(ask):
        return InputError(f"{'bid' if np.isnan(bid) else 'ask'} is missing; give a number")
    if bid == ask == 0:
        return InputError("a bid and an ask of 0 are no quote, and put no bound on the vol; give a quote")
    return RangeError(f"bid must lie from 0 to the ask {ask:.12g}, got {bid:.12g}; check the quote")
