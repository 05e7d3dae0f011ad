"""The book report: totals, ladders, and what to exercise or expect assigned."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from xlcheb.arrays import Ints
from xlcheb.engines.valuation import GREEKS
from xlcheb.fitting.grouping import groups
from xlcheb.reading.dates import write_date
from xlcheb.workbooks.charts import COLOURS, Axis, Line, draw
from xlcheb.workbooks.reports.layout import (
    MOST_CHARTS,
    PAGE,
    TOP,
    UNITS,
    Field,
    ReportSheet,
    counted,
    provenance,
    report,
)
from xlcheb.workbooks.reports.option_sheet import contract_fields
from xlcheb.workbooks.reports.positions import RUNGS, SPOT_MOVES, AnalysedBook
from xlcheb.workbooks.reports.rows import first_known

_SHEETS = ("Summary", "By underlying", "By expiry", "Ladders", "Charts", "Exercise", "Positions", "Notes")
_TOTALS = {
    "value": "Value",
    "delta": "Delta, shares",
    "gamma": "Gamma, shares",
    "cash delta": "Delta, money",
    "cash gamma": "Gamma, money",
    "vega": "Vega",
    "theta": "Theta",
    "rho": "Rho",
}
_UNITS = "Gamma is the change in delta for a 1% rise. Vega and rho are per point, and theta per calendar day."
_SHOWN = 8  # lines of a list on the summary
_GAP = 0.1  # the move of the spot that the summary speaks of
Group = tuple[str, Ints]  # a label, and its positions


def write_book(path: Path, name: str, analyse: Callable[[], AnalysedBook]) -> AnalysedBook:
    """Writes the report of what `analyse` gives. It is called once the path is known to be usable."""
    with report(path, "Book report", _SHEETS) as sheets:
        book = analyse()
        names = book.listing.underlying
        underlyings = [(each or "Unnamed", np.flatnonzero(names == each)) for each in sorted(set(names))]
        row = _summary(sheets["Summary"], book, name, underlyings)
        _by_underlying(sheets["By underlying"], book, underlyings)
        _by_expiry(sheets["By expiry"], book, underlyings)
        _ladders(sheets, book, underlyings, row)
        _exercise(sheets["Exercise"], book)
        _positions(sheets["Positions"], book)
        _notes(sheets["Notes"], book, name)
    return book


def _summary(sheet: ReportSheet, book: AnalysedBook, name: str, underlyings: list[Group]) -> int:
    """Gives the row for the chart."""
    days = sorted({write_date(day) for day in set(book.today[book.today > 0] // 1)})
    about = f"{name} · {counted(book.size, 'position')} on {counted(len(underlyings), 'underlying')}"
    sheet.head(", ".join(["Book", " to ".join(dict.fromkeys(days[:1] + days[-1:]))]).strip(", "), about)
    sheet.page.set_column(0, 0, 16)
    sheet.page.set_column(1, 12, 12.5)
    sheet.page.fit_to_pages(1, 1)
    row = sheet.findings(TOP, alarms, 12, 170, "alarm") if (alarms := list(_alarms(book))) else TOP
    row = sheet.findings(row, list(_findings(book, underlyings)), 12, 170)
    largest = sorted(underlyings, key=lambda group: _worst_gap(book, group[1]))[:_SHOWN]
    if is_cut := len(largest) < len(underlyings):
        sheet.write(row, 0, f"The {_SHOWN} underlyings that lose most on a move of {_GAP:.0%}", "aside")
    return _with_total(sheet, row + is_cut, book, largest)


def _alarms(book: AnalysedBook) -> Iterator[tuple[str, str]]:
    if names := book.currencies():
        yield "Currencies", f"The file has {names}. Totals over underlyings add them up unconverted."
    if book.failures:
        more = f" The first {_SHOWN} follow, and the sheet Positions starts with all." * (
            len(book.failures) > _SHOWN
        )
        yield "Left out", f"Every total and ladder lacks {counted(len(book.failures), 'position')}.{more}"
    listing = book.listing
    for row in sorted(book.failures)[:_SHOWN]:
        name = listing.symbol[row] or f"{listing.underlying[row]} {listing.type[row]}".strip()
        held = f"{listing.quantity[row]:,.10g} of " * bool(np.isfinite(listing.quantity[row]))
        yield f"Line {listing.line[row]}", f"{held}{name or 'an unknown contract'}: {book.failures[row]}."


def _findings(book: AnalysedBook, underlyings: list[Group]) -> Iterator[tuple[str, str]]:
    total = {name: column.sum() for name, column in book.exposures().items()}
    yield (
        "Risk",
        f"Delta is {total['cash delta']:+,.0f} in money, and changes by {total['cash gamma']:+,.0f} on a "
        "1% rise. "
        f"A vol point makes {total['vega']:+,.0f}, and a day {total['theta']:+,.0f}.",
    )
    down, up = _gaps(book, np.arange(book.size))
    name, rows = min(underlyings, key=lambda group: _worst_gap(book, group[1]))
    worst = f" The worst such move of one underlying is {name}'s, {_worst_gap(book, rows):+,.0f}."
    yield (
        "Gap",
        f"A fall of {_GAP:.0%} makes {down:+,.0f}, and a rise {up:+,.0f}.{worst * (len(underlyings) > 1)}",
    )
    actions = Counter(action for _, action in _actions(book))
    texts = [f"{action}: {counted(count, 'position')}." for action, count in actions.items()]
    texts += [f"For {counted(book.undecided, 'position')} no gain could be found."] * bool(book.undecided)
    yield "Tonight", " ".join(texts) or "Nothing to exercise, and no assignment to expect."
    origins = Counter(book.origin[book.is_priced])
    if count := origins["no time value"]:
        yield (
            "No time value",
            f"No vol follows from {counted(count, 'mark')}. Such a position is in the totals, at the vol "
            "of its nearest "
            "neighbour (30% if it has none), or at the highest that keeps its least value if that is lower.",
        )
    if count := origins["input"]:
        yield "Not marked", f"The input's vol serves {counted(count, 'position')}, whose mark gives none."


def _gaps(book: AnalysedBook, rows: Ints) -> list[float]:
    return book.ladder(rows)[0, np.abs(SPOT_MOVES) == _GAP].tolist()


def _worst_gap(book: AnalysedBook, rows: Ints) -> float:
    return min(_gaps(book, rows))


def _totals(book: AnalysedBook, parts: Sequence[Group], title: str) -> list[Field]:
    """Shares are added up only within one underlying, and a group with nothing priced has no total."""
    exposures, is_priced = book.exposures(), book.is_priced
    is_single = [len(set(book.listing.underlying[rows])) == 1 for _, rows in parts]
    fields = [Field(title, "text", [label for label, _ in parts], 16)]
    fields.append(Field("Positions", "whole", [len(rows) for _, rows in parts], 10))
    if book.failures:
        fields.append(
            Field("Left out", "held alarm", [int((~is_priced[rows]).sum()) for _, rows in parts], 9)
        )
    for name, heading in _TOTALS.items():
        cells = [
            exposures[name][rows].sum()
            if is_priced[rows].any() and (single or "shares" not in heading)
            else None
            for (_, rows), single in zip(parts, is_single, strict=True)
        ]
        fields.append(Field(heading, "cash", cells, 13))
    return fields


def _underlying_fields(book: AnalysedBook, parts: Sequence[Group]) -> list[Field]:
    gaps = zip(
        *(_gaps(book, rows) if book.is_priced[rows].any() else [None] * 2 for _, rows in parts), strict=True
    )
    titles = (f"Spot {move:+.0%}" for move in (-_GAP, _GAP))
    return _totals(book, parts, "Underlying") + [
        Field(t, "cash", g, 13) for t, g in zip(titles, gaps, strict=True)
    ]


def _with_total(sheet: ReportSheet, row: int, book: AnalysedBook, parts: Sequence[Group]) -> int:
    end = sheet.columns(row, _underlying_fields(book, parts))
    for column, (_, style, cells, _) in enumerate(
        _underlying_fields(book, [("Whole book", np.arange(book.size))])
    ):
        sheet.write(end - 1, column, cells[0], f"{style} total")
    return end + 1


def _by_underlying(sheet: ReportSheet, book: AnalysedBook, underlyings: list[Group]) -> None:
    sheet.head("Totals by underlying", _UNITS)
    sheet.page.set_column(0, 12, 14)
    sheet.page.freeze_panes(TOP + 1, 1)
    sheet.page.repeat_rows(TOP)
    _with_total(sheet, TOP, book, underlyings)


def _by_expiry(sheet: ReportSheet, book: AnalysedBook, underlyings: list[Group]) -> None:
    """The whole book's first, and then each underlying's."""
    sheet.head("Totals by expiry", _UNITS)
    times = np.where(
        book.is_stock, -1.0, np.nan_to_num(first_known(book.listing.expiry // 1, book.years), nan=np.inf)
    )
    whole = [("Whole book", np.arange(book.size))] * (len(underlyings) > 1)
    strips = [
        (name, rows) for name, members in whole + underlyings for rows in groups(members, times, by=times)
    ]
    parts = [(_expiry_label(book, rows[0]), rows) for _, rows in strips]
    fields = [Field("Underlying", "text", [name for name, _ in strips], 16), *_totals(book, parts, "Expiry")]
    sheet.table(fields, frozen=2)
    sheet.print_only(len(parts), len(fields))


def _expiry_label(book: AnalysedBook, row: int) -> str:
    if book.is_stock[row] or np.isnan(book.years[row]):
        return "Stock" if book.is_stock[row] else "Unknown"
    return write_date(day // 1) if (day := book.listing.expiry[row]) > 0 else f"{book.years[row]:.4g} y"


def _ladders(sheets: dict[str, ReportSheet], book: AnalysedBook, underlyings: list[Group], row: int) -> None:
    sheet, charts = sheets["Ladders"], sheets["Charts"]
    sheet.head(
        "Ladders",
        "Profit by the move of the spot. Each option keeps its vol. No dividend or interest is received.",
    )
    charts.head(
        "Ladders by underlying", f"Profit by the move of the spot, for up to {MOST_CHARTS} underlyings."
    )
    sheet.page.set_column(0, 0, 26)
    sheet.page.set_column(1, 1, 13)
    sheet.page.set_column(2, len(SPOT_MOVES) + 1, 12)
    sheet.block(TOP, 0, [["Underlying", "Scenario"]], "heading text")
    sheet.block(TOP, 2, [SPOT_MOVES.tolist()], "column shift")
    sheet.page.freeze_panes(TOP + 1, 2)
    sheet.page.repeat_rows(TOP)
    moves = sheet.cells(TOP, 2, 1, len(SPOT_MOVES))
    parts = [
        group
        for group in [("Whole book", np.arange(book.size)), *underlyings]
        if book.is_priced[group[1]].any()
    ]
    boxes = charts.chart_grid(len(parts) - 1)
    for place, (name, rows) in enumerate(parts):
        first, values, lines = TOP + 1 + place * len(RUNGS), book.ladder(rows), []
        if count := int((~book.is_priced[rows]).sum()):
            name += f" ({count:,} left out)"
        for line, (rung, cells, colour) in enumerate(
            zip(RUNGS, values.tolist(), COLOURS, strict=False), first
        ):
            style = "ruled bold" * (line == first)
            sheet.block(line, 0, [[name if line == first else None, rung.label]], f"text {style}")
            sheet.block(line, 2, [cells], f"cash {style}")
            lines.append(
                Line(
                    rung.label, moves, sheet.cells(line, 2, 1, len(cells)), colour, 2 if line == first else 1
                )
            )
        axes = (
            Axis("Move of the spot", "+0%;-0%;0%", SPOT_MOVES[0], SPOT_MOVES[-1], 0.1),
            Axis("", "#,##0").around(values.flat),
        )
        if not place:
            draw(sheets["Summary"], (row, 0, 1000, 380), f"Profit: {name.lower()}", lines, *axes)
        elif place <= len(boxes):
            draw(charts, boxes[place - 1], name, lines, *axes)
    step = PAGE // len(RUNGS) * len(RUNGS)
    sheet.page.set_h_pagebreaks(list(range(TOP + 1 + step, TOP + 1 + len(parts) * len(RUNGS), step)))


def _actions(book: AnalysedBook) -> list[tuple[int, str]]:
    """Positions with what to do, those that matter most first."""
    expiring = book.expiring()
    rows = np.flatnonzero(((book.gain > 0) | expiring) & book.is_priced & (book.shares != 0))
    rows = rows[np.lexsort((-np.abs(np.nan_to_num(book.gain) * book.shares)[rows], ~expiring[rows]))]
    return [
        (
            row,
            "Expires in the money"
            if expiring[row]
            else "Exercise"
            if book.shares[row] > 0
            else "Expect assignment",
        )
        for row in rows.tolist()
    ]


def _exercise(sheet: ReportSheet, book: AnalysedBook) -> None:
    sheet.head(
        "Exercise and assignment",
        "The gain is the holder's: the payoff now, less the value if held to the next open day.",
    )
    actions = _actions(book)
    rows = np.array([row for row, _ in actions], np.int64)
    columns = {
        "Spot": ("money", book.spot),
        "Mark": ("quote", book.mark),
        "Payoff": ("quote", book.payoffs()),
        "Gain a share": ("quote", book.gain),
        "Gain, money": ("cents", book.gain * np.abs(book.shares)),
        "Shares received": ("cash", np.where(book.is_call, 1, -1) * book.shares),
    }
    fields = [Field("Action", "text", [action for _, action in actions], 22), *_held_fields(book, rows)]
    sheet.table(
        fields + [Field(title, style, cells[rows].tolist(), 13) for title, (style, cells) in columns.items()]
    )


def _positions(sheet: ReportSheet, book: AnalysedBook) -> None:
    sheet.head("Positions", f"For one share's worth. {UNITS}")
    listing, is_priced = book.listing, book.is_priced
    rows = np.lexsort((book.strike, book.years, ~book.is_stock, listing.underlying.astype(str), is_priced))
    columns = {
        "Shares": ("cash", book.shares),
        "Spot": ("money", book.spot),
        "Mark": ("quote", book.mark),
        "Vol": ("percent", book.vol),
        "Vol from": ("text", book.origin),
        **{name.title(): ("value", np.where(is_priced, book.values[name], np.nan)) for name in GREEKS},
    }
    fields = [Field("Line", "whole", listing.line[rows].tolist(), 7), *_held_fields(book, rows)]
    fields += [
        Field(t, style, cells[rows].tolist(), 15 if style == "text" else 10)
        for t, (style, cells) in columns.items()
    ]
    if book.failures:
        fields.append(
            Field("Left out because", "text alarm", [str(book.failures.get(row, "")) for row in rows], 60)
        )
    sheet.table(fields)
    sheet.print_only(book.size, len(fields))


def _held_fields(book: AnalysedBook, rows: Ints) -> list[Field]:
    return [
        Field("Underlying", "text", book.listing.underlying[rows].tolist(), 13),
        *contract_fields(book, rows),
        Field("Quantity", "", book.listing.quantity[rows].tolist(), 10),
    ]


def _notes(sheet: ReportSheet, book: AnalysedBook, name: str) -> None:
    inputs = [(f"--{flag}", str(value)) for flag, value in book.fields.flags.items()]
    if book.clocks.closed is not None:
        inputs.append(("--closed", str(book.clocks.closed)))
    for label, tickers in (
        ("Dividends", book.listing.dividend_file.payments),
        ("Events", book.clocks.events),
    ):
        inputs.append((label, ", ".join(sorted(tickers)) or ("Given" if tickers else "None")))
    sheet.notes(name, inputs, book.fields.notes, provenance(book.values["error"], None))
