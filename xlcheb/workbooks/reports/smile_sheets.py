"""The chain report's smiles and term structure."""

import math
from typing import NamedTuple

import numpy as np

from xlcheb.arrays import Ints
from xlcheb.reading.dates import DAYS_A_YEAR
from xlcheb.workbooks.charts import COLOURS, Axis, Line, draw, evenly_spaced
from xlcheb.workbooks.reports.analysis import AnalysedChain
from xlcheb.workbooks.reports.layout import TOP, Field, ReportSheet
from xlcheb.workbooks.reports.option_sheet import expiry_fields, vol_style
from xlcheb.workbooks.reports.surface import day
from xlcheb.workbooks.styles import NAVY

_MOST_CHARTS = 90  # more expiries than any listed chain has
_ACROSS, _DOWN, _CHART_ROWS = 3, 3, 14  # charts on a page, and the rows that each takes
_WINGS = (0.9, 1.1)  # of the spot: the strikes on either side of the term structure
_OVERVIEW = (0.7, 1.3)  # of the spot: the strikes in the summary's chart


class Smile(NamedTuple):
    label: str
    options: Ints  # all of the expiry
    rows: Ints  # those drawn
    line: int  # where they start on the sheet of data


def smiles(chain: AnalysedChain) -> list[Smile]:
    """An option without a bid is left out: its mid is half a tick, whatever the vol."""
    found, line = [], TOP + 1
    several = len(set(chain.spot[chain.readable])) > 1
    for options in chain.expiries():
        rows, first = chain.smile_rows(options), options[0]
        rows = rows[~(chain.bid[rows] <= 0)]
        days, today = chain.years[first] * DAYS_A_YEAR, chain.today[first]
        label = f"{days:,.{0 if days >= 1 else 2}f} d" if np.isnan(today) else day(round(today + days, 8))
        found.append(Smile(label + (f", spot {chain.spot[first]:.10g}" * several), options, rows, line))
        line += len(rows)
    return found


def vol_at(chain: AnalysedChain, smile: Smile, share: float) -> float:
    """The vol at this share of the spot: NaN beyond the strikes that are quoted."""
    if not len(smile.rows):
        return math.nan
    strike, rows = share * chain.spot[smile.rows[0]], smile.rows
    return float(np.interp(strike, chain.strike[rows], chain.marks[rows], math.nan, math.nan))


def call_less_put(chain: AnalysedChain, smile: Smile) -> float:
    """The gap between their vols at the strike nearest the spot. The right forward would close it."""
    rows = smile.options[~np.isnan(chain.marks[smile.options])]
    calls, puts = ({chain.strike[r]: chain.marks[r] for r in rows if chain.is_call[r] == c} for c in (1, 0))
    spot = chain.spot[smile.options[0]]
    strike = min(sorted(calls.keys() & puts.keys()), key=lambda each: abs(each - spot), default=None)
    return math.nan if strike is None else float(calls[strike] - puts[strike])


def write_smiles(sheets: dict[str, ReportSheet], chain: AnalysedChain, found: list[Smile]) -> None:
    data, sheet, style = sheets["Smile data"], sheets["Smiles"], vol_style(chain)
    rows = np.concatenate([np.zeros(0, np.int64), *[smile.rows for smile in found]])
    fields = [
        Field("Strike", "money", chain.strike[rows].tolist()),
        Field("Strike / spot", "percent", (chain.strike / chain.spot)[rows].tolist(), 13),
        Field("Bid vol", style, chain.vols["bid"][rows].tolist()),
        Field("Ask vol", style, chain.vols["ask"][rows].tolist()),
        Field("Mid vol" if chain.source.quotes else "Input vol", style, chain.marks[rows].tolist()),
    ]
    first = len(dates := expiry_fields(chain, rows))
    data.head("Smile data", "The points of the smile charts.")
    data.table([*dates, *fields], filtered=False)
    data.page.set_portrait()

    def line(smile: Smile, name: str, x: int, y: int, colour: str, width: float = 1.75) -> Line:
        across, up = (data.cells(smile.line, first + k, len(smile.rows)) for k in (x, y))
        return Line(name, across, up, colour, width, len(smile.rows) == 1)

    drawn = [smile for smile in found if len(smile.rows)]
    note = (
        "Puts below the spot and calls above it, where they have a bid." if drawn else "No option has a vol."
    )
    if len(drawn) > _MOST_CHARTS:
        note += f" The first {_MOST_CHARTS} of {len(drawn):,} are drawn."
    sheet.head("Smiles by expiry", note)
    sheet.page.set_column(0, _ACROSS - 1, 65)
    for place, smile in enumerate(drawn[:_MOST_CHARTS]):
        sides = [("Bid", 2, COLOURS[1]), ("Ask", 3, COLOURS[4])]
        sides = [side for side in sides if np.isfinite(chain.vols[side[0].lower()][smile.rows]).any()]
        lines = [line(smile, name, 0, column, colour, 0.75) for name, column, colour in sides]
        lines.append(line(smile, fields[-1].title.split()[0], 0, 4, NAVY))
        box = (TOP + place // _ACROSS * _CHART_ROWS, place % _ACROSS, 452, 20 * _CHART_ROWS - 8)
        strikes = Axis("Strike", "General", *_ends(*chain.strike[smile.rows[[0, -1]]]))
        draw(sheet, box, smile.label, lines, strikes, _vol_axis(chain))
    pages = math.ceil(min(len(drawn), _MOST_CHARTS) / (_ACROSS * _DOWN))
    sheet.page.set_h_pagebreaks([TOP + page * _DOWN * _CHART_ROWS for page in range(1, pages)])

    lines = []
    for place, colour in zip(evenly_spaced(len(drawn)), COLOURS, strict=False):
        smile = drawn[place]
        shares = (chain.strike / chain.spot)[smile.rows]
        start, stop = np.searchsorted(shares, _OVERVIEW).tolist()
        if start < stop:
            near = smile._replace(rows=smile.rows[start:stop], line=smile.line + start)
            lines.append(line(near, smile.label, 1, 4, colour))
    shares_axis = Axis("Strike / spot", "0%", *_OVERVIEW)
    draw(sheets["Summary"], (TOP, 3, 620, 300), "Smiles", lines, shares_axis, _vol_axis(chain))


def write_term_structure(sheets: dict[str, ReportSheet], chain: AnalysedChain, found: list[Smile]) -> None:
    sheet, style = sheets["Term structure"], vol_style(chain)
    sheet.head("Term structure", "Vols of each smile, linear between strikes, and empty beyond those quoted.")
    firsts = np.array([smile.options[0] for smile in found], np.int64)
    fields = expiry_fields(chain, firsts)
    years, lines = sheet.cells(TOP + 1, len(fields) - 1, max(len(found), 1)), []
    fields.append(Field("Spot", "money", chain.spot[firsts].tolist()))
    fields.append(Field("Options", "whole", [len(smile.options) for smile in found], 9))
    for share, colour in ((_WINGS[0], COLOURS[4]), (1.0, NAVY), (_WINGS[1], COLOURS[1])):
        title, vols = f"{share:.0%} of spot", [vol_at(chain, smile, share) for smile in found]
        title = "At the money" if share == 1 else title
        if np.isfinite(vols).any():
            cells = sheet.cells(TOP + 1, len(fields), len(found))
            lines.append(Line(title, years, cells, colour, 1.75 if share == 1 else 1.0, marked=True))
        fields.append(Field(title, style, vols, 9))
    fields.append(
        Field("Skew, 90% less 110%", style, np.subtract(fields[-3].cells, fields[-1].cells).tolist())
    )
    fields.append(Field("Call less put vol", style, [call_less_put(chain, smile) for smile in found], 10))
    sheet.table(fields, filtered=False)
    sheet.page.set_column(len(fields), len(fields), 2)
    boxes = (sheet, (TOP + 1, len(fields) + 1, 620, 400)), (sheets["Summary"], (TOP + 16, 3, 620, 300))
    for target, box in boxes:
        draw(target, box, "Term structure", lines, Axis("Years to expiry", least=0), _vol_axis(chain))


def _vol_axis(chain: AnalysedChain) -> Axis:
    if vol_style(chain) != "percent":
        return Axis("Sigma")
    return Axis("Implied vol" if chain.source.quotes else "Vol", "0%")


def _ends(low: float, high: float) -> tuple[float | None, float | None]:
    """Round ends for an axis, which would otherwise start at 0."""
    if not low < high:
        return None, None
    unit = 10.0 ** math.floor(math.log10((high - low) / 2))
    return unit * math.floor(low / unit), unit * math.ceil(high / unit)
