"""An example's cells by their addresses. They are remembered, so a formula is evaluated as it is written."""

from collections.abc import Sequence
from datetime import date
from itertools import cycle
from typing import Any

from openpyxl.utils.cell import absolute_coordinate, rows_from_range
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_cell_to_rowcol

from xlcheb.errors import XlchebError
from xlcheb.reading.dates import read_date
from xlcheb.workbooks.charts import Line, line_chart
from xlcheb.workbooks.formulas import Formula
from xlcheb.workbooks.sheet import Sheet
from xlcheb.workbooks.styles import NAVY

_COLOURS = (NAVY, "#C55A11", "#548235")


def _addresses(cells: str) -> list[str]:
    return [address for row in rows_from_range(cells) for address in row]


class ExampleSheet(Sheet):
    def __init__(self, book: Workbook, name: str, title: str) -> None:
        super().__init__(book, name)
        self._values: dict[str, Any] = {}
        self.page.set_margins(0.5, 0.5, 0.5, 0.5)
        self.page.fit_to_pages(1, 1)
        self.page.set_column("A:A", 17)
        self.page.set_column("B:R", 11.5)
        self.put("A1", title, style="title smaller")

    def __getitem__(self, cells: str) -> Formula:
        """A reference. It is absolute unless it has a $ of its own, so a formula can be copied."""
        plain = cells.replace("$", "")
        rows = [[self._values.get(address) for address in row] for row in rows_from_range(plain)]
        text = cells if "$" in cells else absolute_coordinate(cells)
        return Formula(text, rows if ":" in cells else rows[0][0])

    def put(self, cells: str, *values: float | str | date | None, style: str = "") -> None:
        """Constants, row by row. Cells beyond the last value get only the style."""
        addresses = _addresses(cells)
        for address, given in zip(
            addresses, [*values, *[None] * (len(addresses) - len(values))], strict=True
        ):
            value = read_date(given, address) if isinstance(given, date) else given
            self._values[address] = float(value) if isinstance(value, int) else value
            row, column = xl_cell_to_rowcol(address)
            self.write(row, column, value, style)

    def notes(self, cells: str, *lines: str) -> None:
        """Advice on using the sheet."""
        self.put(cells, *lines, style="aside")

    def formula(self, cells: str, formula: Formula, style: str = "fine") -> None:
        """`cells` is the range that its result fills."""
        # A formula that gives an empty cell shows 0.
        rows = [[0.0 if value is None else value for value in row] for row in formula.rows]
        addresses, values = _addresses(cells), [value for row in rows for value in row]
        failures = [value for value in values if isinstance(value, str) and value.startswith("#")]
        if failures or len(values) != len(addresses):
            cause = failures[0] if failures else f"it gives {len(values)} values"
            raise XlchebError(f"the example's formula {formula.text} in {cells} failed: {cause}")
        self._values.update(zip(addresses, values, strict=True))
        row, column = xl_cell_to_rowcol(addresses[0])
        self.enter(row, column, formula.text, rows, style)

    def choices(self, cells: str, *words: str) -> None:
        self.page.data_validation(cells, {"validate": "list", "source": list(words), "error_type": "warning"})

    def chart(
        self,
        corner: str,
        title: str,
        across: str,
        lines: dict[str, str],
        *,
        axis: str,
        numbers: str,
        size: tuple[int, int],
    ) -> None:
        """The ranges of `lines`, by name, against the range `across`, which `axis` names."""
        x, *ys = (Formula(f"'{self.name}'!{self[cells].text}") for cells in (across, *lines.values()))
        drawn = [Line(name, x, y, colour, 1.25) for name, y, colour in zip(lines, ys, cycle(_COLOURS))]
        chart = line_chart(self, title, drawn, *size)
        grid = {"visible": True, "line": {"color": "#E3E3E3"}}
        chart.set_x_axis({"name": axis, "name_font": {"bold": False}, "num_format": "General"})
        chart.set_y_axis({"num_format": numbers, "major_gridlines": grid, "line": {"none": True}})
        chart.set_legend({"position": "bottom"})
        chart.set_chartarea({"border": {"none": True}})
        self.page.insert_chart(corner, chart)


class Snapshot(ExampleSheet):
    """The same cells as plain values, because LibreOffice drops the stored values of every array formula."""

    NAME = "As saved"

    def __init__(self, book: Workbook, title: str) -> None:
        super().__init__(book, self.NAME, f"{title}, as saved")
        self.page.protect()
        super().notes(
            "A2", "Plain values, for reading without the add-in. They do not follow the first sheet."
        )

    def notes(self, cells: str, *lines: str) -> None:
        """Nothing here can be changed, so the advice does not apply."""

    def write(self, row: int, column: int, value: Any, style: str) -> None:
        super().write(row, column, value, style.replace("input", "right"))

    def enter(self, row: int, column: int, text: str, rows: Sequence[Sequence[Any]], style: str) -> None:
        self.block(row, column, rows, style)
