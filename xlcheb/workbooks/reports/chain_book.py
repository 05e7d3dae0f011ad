"""The chain report: its summary, calls beside puts, and the lists of what to act on."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_rowcol_to_cell

from xlcheb.arrays import Floats
from xlcheb.fitting.arbitrage import Breach
from xlcheb.reading.dates import write_date
from xlcheb.workbooks.reports.analysis import AnalysedChain
from xlcheb.workbooks.reports.findings import about_a_month, findings, leading
from xlcheb.workbooks.reports.layout import (
    PAGE,
    TOP,
    UNITS,
    Field,
    ReportSheet,
    counted,
    provenance,
    report,
)
from xlcheb.workbooks.reports.model_sheet import ModelSheet
from xlcheb.workbooks.reports.option_sheet import contract_fields, parameters, vol_style, write_options
from xlcheb.workbooks.reports.vol_sheets import (
    term_fields,
    write_smiles,
    write_term_structure,
    write_vol_surface,
)
from xlcheb.workbooks.styles import properties

_SHEETS = (
    *("Summary", "Term structure", "Surface", "Smiles", "Chain", "Exercise now", "Arbitrage"),
    *("Options", "Model", "Notes", "Smile data"),
)
_LIVE = "The sheet Options has formulas, which need the xlcheb add-in. The other sheets stay as written."
_TENORS = (0, 7, 30, 91, 182, 365, 730)  # days: the summary shows the expiry nearest to each


def write_chain(
    path: Path, name: str, analyse: Callable[[], AnalysedChain], live: bool = False
) -> AnalysedChain:
    """Writes the report of what `analyse` gives. It is called once the path is known to be usable."""
    with report(path, "Chain report", _SHEETS) as sheets:
        chain, summary = analyse(), sheets["Summary"]
        broken = chain.breaches()
        row = _summary(summary, chain, name, broken)
        write_term_structure(sheets["Term structure"], chain, summary, (row, 0, 574, 380))
        write_vol_surface(sheets["Surface"], chain, summary, (row, 6, 574, 380))
        write_smiles(sheets["Smiles"], sheets["Smile data"], chain)
        _side_by_side(sheets["Chain"], chain)
        _exercise(sheets["Exercise now"], chain)
        _arbitrage(sheets["Arbitrage"], chain, broken)
        write_options(sheets["Options"], chain, ModelSheet(sheets["Model"], chain), live)
        _notes(sheets["Notes"], chain, name, live)
    return chain


def _summary(sheet: ReportSheet, chain: AnalysedChain, name: str, broken: list[Breach]) -> int:
    """Gives the row for the charts."""
    title, about = "Option chain", [name]
    if chain.series:
        row = chain.series[0].rows[0]
        is_implied = any(m.source.spot is None and row in m.source.rows for m in chain.markets)
        title = f"{ticker} options" if (ticker := chain.listing.underlying[row]) else title
        title += f", {write_date(chain.today[row])}" if chain.today[row] > 0 else ""
        about.insert(0, f"Spot {chain.spot[row]:,.6g}{', implied by the quotes' * is_implied}")
    sheet.head(title, " · ".join([*about, counted(int((~chain.is_stock).sum()), "option")]))
    sheet.page.set_column(0, 0, 16)
    sheet.page.set_column(1, 12, 12.5)
    sheet.page.fit_to_pages(1, 1)
    row = sheet.findings(TOP, list(findings(chain, broken)), 12, 160)
    if not (series := leading(chain)):
        return row
    days = np.array([365 * each.expiry.years for each in series])
    places = sorted({int(np.abs(days - tenor).argmin()) for tenor in _TENORS})
    return sheet.columns(row, term_fields(chain, [series[place] for place in places]))


def _side_by_side(sheet: ReportSheet, chain: AnalysedChain) -> None:
    lines: list[tuple[Any, ...]] = []  # the expiry, the strike, and the call's and put's rows
    for series in chain.series:
        pairs = defaultdict[float, tuple[list[int], list[int]]](lambda: ([], []))
        for row in series.rows.tolist():
            pairs[float(chain.strike[row])][not chain.is_call[row]].append(row)
        lines += [
            (series.label, k, *pair) for k, both in pairs.items() for pair in zip_longest(*both, fillvalue=-1)
        ]
    listing, values = chain.listing, chain.values
    columns: dict[str, tuple[str, Floats]] = {
        "Open interest": ("whole", listing.open_interest),
        "Volume": ("whole", listing.volume),
        "Theta": ("quote", values["theta"]),
        "Vega": ("quote", values["vega"]),
        "Gamma": ("fine", values["gamma"]),
        "Delta": ("quote", values["delta"]),
        "Vol": (vol_style(chain).replace("percent", "vol"), chain.vol),
        "Edge": ("points", chain.edge),
        "Bid": ("money", chain.bid),
        "Fair value": ("quote shaded", values["price"]),
        "Ask": ("money", chain.ask),
    }
    calls, puts = (
        [
            Field(
                f"{kind} {title.lower()}",
                style,
                np.append(cells, np.nan)[[line[at] for line in lines]].tolist(),
                9,
            )
            for title, (style, cells) in columns.items()
            if title in ("Fair value", "Delta") or np.isfinite(cells).any()
        ]
        for kind, at in (("Call", 2), ("Put", 3))
    )
    quotes = [field for field in puts if field.title.split()[1] in ("bid", "fair", "ask")]
    labels, strikes = ([line[at] for line in lines] for at in (0, 1))
    fields = [
        Field("Expiry", "text", labels, max(map(len, map(str, labels)), default=10) + 4),
        *calls,
        Field("Strike", "money bold", strikes, 10),
        *quotes,
        *puts[: -len(quotes)][::-1],
    ]
    sheet.head(
        "Calls and puts",
        f"The edge is the fair value less the mid. Red is outside bid and ask. {UNITS}",
    )
    sheet.table(fields, frozen=1)
    _mark_outside(sheet, [field.title for field in fields], len(lines))
    first = 0
    if series_with_vols := leading(chain):  # a printed page shows a month's options, around the money
        month = about_a_month(series_with_vols)
        own = [at for at, line in enumerate(lines) if line[0] == month.label]
        middle = min(own, key=lambda at: abs(lines[at][1] - month.expiry.forward))
        first = max(min(max(middle - PAGE // 2, own[0]), len(lines) - PAGE), 0)
    sheet.print_only(len(lines), len(fields), TOP + 1 + first)


def _mark_outside(sheet: ReportSheet, titles: list[str], count: int) -> None:
    for kind in ("Call", "Put"):
        names = [f"{kind} {name}" for name in ("bid", "fair value", "ask")]
        if set(names) <= set(titles):
            bid, fair, ask = (xl_rowcol_to_cell(TOP + 1, titles.index(name)) for name in names)
            rule = f"=AND({ask}>0,ISNUMBER({fair}),OR({fair}<{bid}-0.005,{fair}>{ask}+0.005))"
            look, column = sheet.book.add_format(properties("alarm")), titles.index(names[1])
            sheet.page.conditional_format(
                TOP + 1, column, TOP + count, column, {"type": "formula", "criteria": rule, "format": look}
            )


def _exercise(sheet: ReportSheet, chain: AnalysedChain) -> None:
    sheet.head(
        "Exercise now",
        "Americans whose payoff beats both their bid and their value if held to the next open day, per "
        "share.",
    )
    rows = np.flatnonzero(chain.gain > 0)
    rows = rows[np.argsort(-chain.gain[rows], kind="stable")]
    columns = {"Payoff": chain.payoff, "Bid": chain.bid, "Ask": chain.ask, "Gain": chain.gain}
    fields = [Field(title, "quote", values[rows].tolist()) for title, values in columns.items()]
    fields.append(Field("Open interest", "whole", chain.listing.open_interest[rows].tolist()))
    sheet.table(fields := [*contract_fields(chain, rows), *fields])
    sheet.page.set_portrait()
    sheet.print_only(len(rows), len(fields))


def _arbitrage(sheet: ReportSheet, chain: AnalysedChain, broken: list[Breach]) -> None:
    note = "Buying at the ask and selling at the bid, before costs. A stale quote or spot is the usual cause."
    sheet.head(
        "Quotes that break a no-arbitrage bound", note if chain.fields.quotes else "The file has no quotes."
    )
    fields = [
        *contract_fields(chain, np.array([breach.row for breach in broken], np.int64)),
        Field("Rule", "text", [breach.rule for breach in broken], 17),
        Field("Quote", "quote", [breach.quote for breach in broken]),
        Field("Bound", "quote", [breach.bound for breach in broken]),
        Field("Broken by", "value", [breach.amount for breach in broken]),
        Field("Why", "text", [breach.reason for breach in broken], 76),
    ]
    sheet.table(fields)
    sheet.print_only(len(broken), len(fields))


def _notes(sheet: ReportSheet, chain: AnalysedChain, name: str, live: bool) -> None:
    inputs = [("Spot", _span(chain.spot.tolist(), "{:,.10g}"))]
    for label, cells in parameters(chain).items():
        spelling = "{:.3%}" if label in ("rate", "yield") else "{:.10g}"
        inputs.append((label.capitalize(), _span(cells, spelling)))
    paying = max((len(options.dividends) for _, options in chain.batches), default=0)
    inputs.append(("Dividends", f"{paying}, on the sheet Model" if paying else "None"))
    inputs.append(
        ("Settings", _span([str(cell or "accuracy=standard") for cell in chain.cells("settings")], ""))
    )
    sheet.notes(name, inputs, chain.fields.notes, provenance(chain.values["error"], _LIVE if live else None))


def _span(cells: Sequence[Any], spelling: str) -> Any:
    """What a column holds, in a few words."""
    distinct = {cell for cell in cells if isinstance(cell, str) or (cell is not None and np.isfinite(cell))}
    texts = sorted(cell for cell in distinct if isinstance(cell, str))
    if numbers := sorted(distinct - set(texts)):
        texts.append(" to ".join(map(spelling.format, sorted({numbers[0], numbers[-1]}))))
    return "; ".join(texts) if len(texts) <= 3 else "Varies by row"
