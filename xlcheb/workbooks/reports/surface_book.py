"""The surface report's sheets."""

from collections.abc import Callable
from pathlib import Path
from textwrap import shorten
from typing import Any

import numpy as np

from xlcheb.engines.settings import read_settings
from xlcheb.engines.valuation import GREEKS
from xlcheb.errors import XlchebError
from xlcheb.workbooks.charts import COLOURS, Axis, Line, draw, evenly_spaced
from xlcheb.workbooks.formulas import Formula, call_text
from xlcheb.workbooks.reports.layout import (
    DATE_FACT,
    FACT,
    HEADER,
    TOP,
    UNITS,
    Field,
    ReportSheet,
    provenance,
    report,
)
from xlcheb.workbooks.reports.surface import Surface

_SHEETS = ("Summary", "Price", "Greeks", "Premium", "Boundary")
_LIVE = "Formulas, which need the xlcheb add-in. Findings and chart labels stay as written."
_FACT_WIDTH = 36
_ROWS_A_PAGE = 32
_SHADE = "#BDD7EE"  # of the values furthest from 0


def write_surface(path: Path, price: Callable[[], Surface], live: bool = False) -> Surface:
    """Writes the report of what `price` gives. It is called once the path is known to be usable."""
    with report(path, "Surface report", _SHEETS) as sheets:
        surface = price()
        _Writer(surface, sheets, live).write()
    return surface


class _Writer:
    def __init__(self, surface: Surface, sheets: dict[str, ReportSheet], live: bool) -> None:
        self.surface, self.sheets, self.live = surface, sheets, live
        self.height, self.width = surface.values["price"].shape
        self.time_style = "fine" if surface.today is None else "date"
        self.inputs: dict[str, Formula] = {}  # the summary's cells, by label
        self.corners: dict[str, tuple[ReportSheet, int]] = {}  # each grid's sheet and first row of values

    def write(self) -> None:
        kind = self.surface.kind
        self._summary()
        self._grids(
            "Price",
            f"American {kind} prices",
            "Per unit of the underlying.",
            price="Price",
            error="Estimated numerical error",
        )
        self._grids("Greeks", "Greeks", UNITS, **{name: name.title() for name in GREEKS[1:]})
        self._grids(
            "Premium",
            "Early-exercise premium",
            "The American price less the European.",
            premium="Premium",
            european="European price",
        )
        summary = self.sheets["Summary"]
        self._chart((TOP, 3), "price", "Price")
        self._chart((TOP, 5), "premium", "Early-exercise premium")
        self._chart((TOP + 20, 3), "delta", "Delta")
        self._boundary((summary, (TOP + 20, 5, 400, 370)), (self.sheets["Boundary"], (TOP + 1, 4, 560, 420)))

    def _summary(self) -> None:
        sheet, surface = self.sheets["Summary"], self.surface
        sheet.head(
            f"American {surface.kind} surface",
            f"{shorten(surface.model, 120, placeholder=' …)')}, spot {surface.spot:.10g}",
        )
        for column, width in enumerate((16, _FACT_WIDTH, 2, 56.5, 1, 56.5)):
            sheet.page.set_column(column, column, width)
        sheet.page.fit_to_pages(1, 1)
        strikes, first, last = surface.strikes, *map(surface.label, surface.years[[0, -1]])
        given: dict[str, Any] = {"Model": surface.model, "Spot": surface.spot, "Type": surface.kind}
        if surface.today is not None:
            given["Valuation date"] = surface.today
        given |= {
            "Settings": surface.settings or "accuracy=standard",
            "Strikes": f"{self.width}, from {strikes[0]:.10g} to {strikes[-1]:.10g}",
            "Expiries": f"{self.height}, from {first} to {last}",
            "Cash dividends": f"{len(surface.dividends)}, listed below" if surface.dividends else "None",
        }
        self.inputs = {label: sheet.cells(row, 1) for row, label in enumerate(given, TOP + 1)}
        row = sheet.facts(TOP, "Inputs", list(given.items()), _FACT_WIDTH)
        row = sheet.facts(row, "Findings", self._findings(), _FACT_WIDTH)
        about = provenance(surface.values["error"].ravel(), _LIVE if self.live else None)
        row = sheet.facts(row, "About this report", about, _FACT_WIDTH)
        if surface.dividends:
            width = 3 if any(each.share for each in surface.dividends) else 2
            titles = ["Ex-time" if surface.today is None else "Ex-date", "Dividend", "Share of the spot"]
            sheet.block(row, 0, [titles[:width]], "section")
            for line, (time, *amounts) in enumerate(surface.dividends, row + 1):
                sheet.write(line, 0, surface.when(time), FACT if surface.today is None else DATE_FACT)
                for column in range(1, width):
                    sheet.write(line, column, amounts[column - 1], FACT)
            self.inputs["dividends"] = sheet.cells(row + 1, 0, len(surface.dividends), width)

    def _findings(self) -> list[tuple[str, str]]:
        surface = self.surface
        prices, premiums = surface.values["price"], surface.values["premium"]
        down, across = np.unravel_index(premiums.argmax(), premiums.shape)
        where = f" at strike {surface.strikes[across]:.10g}, {surface.label(surface.years[down])}"
        return [
            ("Prices", f"From {prices.min():,.4f} to {prices.max():,.4f}"),
            ("Largest premium", f"{premiums.max():,.4f}{where if round(premiums.max(), 4) else ''}"),
        ]

    def _grids(self, name: str, title: str, note: str, **titles: str) -> None:
        """Grids under one another. They share their strikes, so one header serves them on screen."""
        sheet, surface = self.sheets[name], self.surface
        sheet.head(title, f"Strikes across, expiries down. {note}")
        sheet.page.set_column(0, self.width, 13)
        sheet.write(TOP, 0, "Years" if surface.today is None else "Expiry", HEADER)
        self._axis(sheet, TOP, 1, [surface.strikes.tolist()], "heading middle money", (TOP, 1))
        sheet.page.freeze_panes(TOP + 1, 1)
        sheet.page.repeat_rows(TOP)
        times, step = [[surface.when(years)] for years in surface.years.tolist()], self.height + 2
        for place, output in enumerate(titles):
            self.corners[output] = sheet, TOP + 2 + place * step
        for output, heading in titles.items():
            row, values = self.corners[output][1], surface.values[output].tolist()
            sheet.section(row - 1, heading, self.width + 1)
            self._axis(sheet, row, 0, times, self.time_style, (TOP + 2, 0))
            style = {"error": "tiny", "gamma": "small", "theta": "small"}.get(output, "value")
            if self.live:
                sheet.enter(row, 1, self._formula(output), values, style)
            else:
                sheet.block(row, 1, values, style)
            if output != "error":
                low, high = ("#FFFFFF", _SHADE) if np.sum(values) >= 0 else (_SHADE, "#FFFFFF")
                shades = {"type": "2_color_scale", "min_color": low, "max_color": high}
                sheet.page.conditional_format(row, 1, row + self.height - 1, self.width, shades)
        together = max(_ROWS_A_PAGE // step, 1)
        sheet.page.set_h_pagebreaks([TOP + 1 + k * step for k in range(together, len(titles), together)])

    def _axis(
        self,
        sheet: ReportSheet,
        row: int,
        column: int,
        cells: list[list[float]],
        style: str,
        home: tuple[int, int],
    ) -> None:
        """In a live report, every grid follows the strikes and expiries of the first."""
        first = self.sheets["Price"]
        if self.live and (sheet, row, column) != (first, *home):
            sheet.enter(row, column, first.cells(*home, len(cells), len(cells[0])).text, cells, style)
        else:
            sheet.block(row, column, cells, style)

    def _grid(self, output: str) -> Formula:
        sheet, row = self.corners[output]
        return sheet.cells(row, 1, self.height, self.width)

    def _formula(self, output: str) -> str:
        if output == "premium":
            gap = f"{self._grid('price').text}-{self._grid('european').text}"
            return f"IF({gap}>0,{gap},0)"
        first, cell = self.sheets["Price"], self.inputs
        name, style = ("price", "european") if output == "european" else (output, "american")
        grid = first.cells(TOP, 1, 1, self.width), first.cells(TOP + 2, 0, self.height)
        terms = cell["Type"], style, cell.get("dividends"), cell.get("Valuation date")
        return call_text(f"DC_{name.upper()}", cell["Model"], cell["Spot"], *grid, *terms, cell["Settings"])

    def _chart(self, corner: tuple[int, int], output: str, title: str) -> None:
        (sheet, row), surface = self.corners[output], self.surface
        strikes = sheet.cells(TOP, 1, 1, self.width)
        lines = [
            Line(
                surface.label(surface.years[k]),
                strikes,
                sheet.cells(row + k, 1, 1, self.width),
                colour,
                marked=self.width == 1,
            )
            for k, colour in zip(evenly_spaced(self.height), COLOURS, strict=False)
        ]
        x, y = Axis("Strike").around(() if self.live else surface.strikes.tolist()), Axis("", "0.00")
        draw(self.sheets["Summary"], (*corner, 400, 370), title, lines, x, y)

    def _boundary(self, *places: tuple[ReportSheet, tuple[int, int, int, int]]) -> None:
        sheet, surface, rows = self.sheets["Boundary"], self.surface, self.surface.boundary
        option = f"{surface.strikes[surface.middle]:.10g} {surface.kind}, {surface.label(surface.years[-1])}"
        title, side = f"Exercise boundary: {option}", "above" if surface.is_call else "below"
        if isinstance(rows, XlchebError):
            sheet.head(title, f"There is none to show: {rows}.")
            return
        times, near, far = [surface.when(time) for time in rows[:, 0].tolist()], rows[:, 1], rows[:, 2]
        if np.isnan(near[:-1]).all():
            sheet.head(title, "No spot makes exercise worthwhile before expiry.")
            return
        sheet.head(title, f"Exercise when the spot is at or {side} it. A gap is a time to hold at any spot.")
        style = "fine" if surface.today is None else "moment"  # several rows may share a day
        fields = [
            Field("Years from now" if surface.today is None else "Date", style, times, 17),
            Field("Critical spot", "value", near.tolist(), 14),
        ]
        if np.isfinite(far).any():
            fields.append(Field("Far end", "value", far.tolist(), 14))
        sheet.table(fields, filtered=False)
        sheet.page.set_portrait()
        if self.live:
            first, cell = self.sheets["Price"], self.inputs
            terms = first.cells(TOP, 1 + surface.middle), first.cells(TOP + 1 + self.height, 0), cell["Type"]
            accuracy = f"accuracy={read_settings(surface.settings).accuracy}"
            dates = cell.get("dividends"), cell.get("Valuation date")
            text = call_text("DC_BOUNDARY", cell["Model"], *terms, *dates, accuracy)
            stored = list(zip(*[field.cells for field in fields], strict=True))
            sheet.enter(TOP + 1, 0, text, stored, style)
            sheet.block(TOP + 1, 1, [row[1:] for row in stored], "value")
        x = sheet.cells(TOP + 1, 0, len(rows))
        lines = [
            Line(field.title, x, sheet.cells(TOP + 1, k, len(rows)), COLOURS[k - 1], marked=surface.is_call)
            for k, field in enumerate(fields[1:], 1)
        ]
        across = Axis(fields[0].title, "General" if surface.today is None else "mmm yy", times[0], times[-1])
        up = Axis("Spot").around(() if self.live else rows[:, 1:].flat)
        for target, box in places:
            draw(target, box, title, lines, across, up)
