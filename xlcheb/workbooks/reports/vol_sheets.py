"""The chain report's term structure, surface and smiles."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from xlcheb.arrays import Ints
from xlcheb.fitting.measures import Expiry
from xlcheb.reading.dates import DAYS_A_YEAR
from xlcheb.workbooks.charts import COLOURS, Axis, Line, draw, evenly_spaced
from xlcheb.workbooks.reports.analysis import AnalysedChain, Series
from xlcheb.workbooks.reports.layout import MOST_CHARTS, TOP, Field, ReportSheet
from xlcheb.workbooks.reports.option_sheet import vol_style
from xlcheb.workbooks.styles import NAVY

Box = tuple[int, int, int, int]
_DELTAS = (-0.05, -0.1, -0.25, -0.4, None, 0.4, 0.25, 0.1, 0.05)  # None is at the money
_SHARES = (0.5, 0.7, 0.8, 0.9, 0.95, 1.0, 1.05, 1.1, 1.2, 1.3, 1.5)  # of the spot
_DRAWN_DELTA = 0.005  # a smile is drawn out to this
_POINTS = 41  # of a fitted smile's line


def term_fields(chain: AnalysedChain, series: Sequence[Series]) -> list[Field]:
    def field(title: str, style: str, read: Callable[[Expiry], float]) -> Field:
        return Field(title, style, [read(each.expiry) for each in series], 10)

    fields = [
        _labels(series),
        field("Days", "whole", lambda expiry: expiry.years * DAYS_A_YEAR),
        field(
            "Forward",
            "cents" if np.nanmax(chain.spot, initial=0) > 2 else "fine",
            lambda expiry: expiry.forward,
        ),
        field("Rate", "percent", lambda expiry: expiry.rate),
        field("Borrow", "percent", lambda expiry: expiry.borrow),
    ]
    if not chain.is_lognormal:
        return [*fields, field("At the money", vol_style(chain), lambda expiry: expiry.vol)]
    fields.append(field("At the money", "percent", lambda expiry: expiry.quoted_vol))
    if any("clock" in options.model.curves() for _, options in chain.batches):
        fields.append(field("Trading-time vol", "percent", lambda expiry: expiry.vol))
    earlier = {
        later.expiry: each.expiry for each, later in pairwise(chain.series) if each.market == later.market
    }
    quoted = [each.rows[chain.is_quoted[each.rows]] for each in series]
    fields += [
        field("Forward vol", "percent", lambda e: e.forward_vol(earlier[e]) if e in earlier else e.vol),
        field("25Δ risk reversal", "points", lambda expiry: 100 * expiry.risk_reversal),
        field("25Δ butterfly", "points", lambda expiry: 100 * expiry.butterfly),
        field("Implied move", "vol", lambda expiry: expiry.implied_move),
    ]
    if chain.markets:
        shares = [chain.inside[rows].mean() if chain.is_fitted[rows].any() else None for rows in quoted]
        fields += [Field("Quotes", "whole", list(map(len, quoted)), 9), Field("Inside", "vol", shares, 9)]
    return fields


def write_term_structure(sheet: ReportSheet, chain: AnalysedChain, summary: ReportSheet, box: Box) -> None:
    sheet.head(
        "Term structure",
        "At the money is at the forward. The borrow is the yield beyond the listed dividends. "
        "Risk reversals (call less put) and butterflies are in vol points.",
    )
    sheet.table(fields := term_fields(chain, chain.series), frozen=1, filtered=False)
    sheet.page.fit_to_pages(1, 1 if len(chain.series) < 50 else 0)
    count, lines, values = sum(not each.market for each in chain.series), [], list[float]()
    colours = {"At the money": NAVY, "Trading-time vol": COLOURS[2], "Forward vol": COLOURS[3]}
    for column, (title, _, cells, _) in enumerate(fields):
        if title in colours and np.isfinite(cells[:count]).any():
            x, y = (sheet.cells(TOP + 1, each, count) for each in (1, column))
            lines.append(Line(title, x, y, colours[title], 1.75 if colours[title] == NAVY else 0.75, True))
            values += cells[:count]
    times = fields[1].cells[:count]
    days = Axis("Days to expiry", "#,##0").around([0, *times])
    if count > 8 and min(times) >= 1:  # the weeklies would crowd at the left
        days = Axis(days.title, days.number_format, 1, 1.2 * max(times), is_log=True)
    draw(summary, box, "Vol by expiry", lines, days, _vol_axis(chain, values))


def write_vol_surface(sheet: ReportSheet, chain: AnalysedChain, summary: ReportSheet, box: Box) -> None:
    """Vols by delta, and beside them by strike."""
    series, style = chain.series, vol_style(chain).replace("percent", "vol")
    sheet.head(
        "Vol surface",
        "By Black's forward delta, and by strike as a share of the spot. "
        "A cell is empty beyond the strikes that have a bid.",
    )
    by_delta = [
        Field(
            f"{abs(delta):.0%} {'call' if delta > 0 else 'put'}".replace("%", "Δ") if delta else "ATM",
            style,
            [
                _quoted_vol(chain, each, each.expiry.strike_at_delta(delta) if delta else each.expiry.forward)
                for each in series
            ],
            7.5,
        )
        for delta in (_DELTAS if chain.is_lognormal else ())
    ]
    by_strike = [
        Field(
            f"{share:.0%}", style, [_quoted_vol(chain, s, share * chain.spot[s.rows[0]]) for s in series], 7.5
        )
        for share in _SHARES
    ]
    fields = [_labels(series), *by_delta, Field("", "", [], 2), *by_strike]
    sheet.table(fields, frozen=1, filtered=False)
    shades = {
        "type": "2_color_scale",
        "min_color": "#FFFFFF",
        "max_color": "#9DC3E6",
        "max_type": "percentile",
    }
    sheet.page.conditional_format(
        TOP + 1, 1, TOP + max(len(series), 1), len(fields) - 1, shades | {"max_value": 97}
    )
    sheet.page.fit_to_pages(1, 1 if len(series) < 50 else 0)
    if not series:
        return
    below = TOP + len(series) + 1  # the charts' scales
    scales = [100 * (1 - (delta or 0.5) % 1) for delta in _DELTAS[: len(by_delta)]]
    sheet.block(below, 0, [["Put delta", *scales]] * bool(scales), "aside")
    sheet.block(below, len(by_delta) + 2, [_SHARES], "aside share")
    halves: tuple[Any, ...] = (
        ("Smiles by delta", 1, by_delta, Axis("Put delta", "0", 0, 100, 25), [(summary, box)], 0),
        (
            "Smiles by strike",
            len(by_delta) + 2,
            by_strike,
            Axis("Strike / spot", "0%", 0.5, 1.5, 0.1),
            [],
            len(by_delta) + 2,
        ),
    )
    for title, first, columns, axis, places, corner in halves:
        grid = np.array([field.cells for field in columns]).reshape(-1, len(series)).T
        shown = [at for at, each in enumerate(series) if not each.market and np.isfinite(grid[at]).sum() > 1]
        shown = [shown[place] for place in evenly_spaced(len(shown))]
        x = sheet.cells(below, first, 1, max(len(columns), 1))
        lines = [
            Line(series[at].label, x, sheet.cells(TOP + 1 + at, first, 1, len(columns)), colour)
            for at, colour in zip(shown, COLOURS, strict=False)
        ]
        for target, where in [*places, (sheet, (below + 1, corner, 600, 340))]:
            draw(target, where, title, lines, axis, _vol_axis(chain, grid[shown].ravel().tolist()))


def write_smiles(sheet: ReportSheet, data: ReportSheet, chain: AnalysedChain) -> None:
    """A chart for each expiry, whose points are on a hidden sheet."""
    smiles = [(each, rows) for each in chain.series if len(rows := _within_reach(chain, each))]
    note = (
        "Puts below the forward and calls above it, where they have a bid."
        if smiles
        else "No option has a vol."
    )
    if len(smiles) > MOST_CHARTS:
        note += f" The first {MOST_CHARTS} of {len(smiles):,} are drawn."
    sheet.head("Smiles by expiry", note)
    data.head("Smile data", "The points of the smile charts.")
    data.page.hide()
    line = TOP
    for (series, rows), box in zip(smiles, sheet.chart_grid(len(smiles)), strict=False):
        strikes = chain.strike[rows]
        points = {side.title(): (strikes, chain.vols[side][rows]) for side in ("bid", "ask")}
        if chain.is_fitted[rows[0]]:
            dense = np.linspace(strikes[0], strikes[-1], _POINTS)
            points["Fit"] = dense, series.expiry.vols(dense)
        else:
            points["Mid" if chain.fields.quotes else "Input"] = strikes, chain.marks[rows]
        lines = []
        for (name, (x, y)), colour in zip(points.items(), (COLOURS[1], COLOURS[4], NAVY), strict=True):
            if count := int((known := np.isfinite(y)).sum()):
                data.block(line, 0, ([series.label, name, *pair] for pair in np.c_[x, y][known].tolist()), "")
                width = 1.25 if colour == NAVY and len(rows) > 1 else 0
                lines.append(
                    Line(
                        name, data.cells(line, 2, count), data.cells(line, 3, count), colour, width, not width
                    )
                )
                line += count
        vols = _vol_axis(chain, np.concatenate([y for _, y in points.values()]).tolist())
        draw(
            sheet, box, series.label, lines, Axis("Strike").around(strikes.tolist()), vols._replace(title="")
        )


def _labels(series: Sequence[Series]) -> Field:
    labels = [each.label for each in series]
    return Field("Expiry", "text", labels, max(map(len, labels), default=10) + 4)


def _within_reach(chain: AnalysedChain, series: Series) -> Ints:
    """The far wings would flatten the part of a smile that trades."""
    rows = series.drawn
    near = rows[~(np.abs(chain.values["delta"][rows]) < _DRAWN_DELTA)]
    return near if len(near) > 4 else rows


def _quoted_vol(chain: AnalysedChain, series: Series, strike: float) -> float:
    rows = series.drawn
    is_within = len(rows) and chain.strike[rows[0]] <= strike <= chain.strike[rows[-1]]
    return float(series.expiry.vols(np.array([strike]))[0]) if is_within else math.nan


def _vol_axis(chain: AnalysedChain, vols: Sequence[float]) -> Axis:
    if vol_style(chain) != "percent":
        return Axis("Sigma").around(vols)
    axis = Axis("Vol", "0%").around(vols)
    return axis._replace(number_format="0.0%") if (axis.step or 1) < 0.01 else axis
