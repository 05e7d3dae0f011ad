"""A worksheet that remembers its values, so that a formula is evaluated as it is written."""

from datetime import date
from typing import Any

import xlsxwriter
from openpyxl.utils.cell import absolute_coordinate, rows_from_range
from xlsxwriter.utility import xl_cell_to_rowcol

from xlcheb.errors import XlchebError
from xlcheb.examples.formulas import Formula
from xlcheb.files.xlsx_formulas import write_formula
from xlcheb.functions import BY_NAME

_DAY_ZERO = date(1899, 12, 30)  # Of Excel's serial numbers.
_NAVY = "#1F3864"
_LINES = (_NAVY, "#C55A11", "#548235")
_HEADING = {"bold": True, "font_color": "#FFFFFF", "bg_color": _NAVY}

# A cell's style is a few of these words, such as "input percent".
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15, "font_color": _NAVY},
    "note": {"italic": True, "font_color": "#595959"},
    "heading": _HEADING,
    "column": _HEADING | {"align": "right"},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9E5", "align": "right"},
    "total": {"bold": True, "top": 1},
    "bold": {"bold": True},
    "left": {"align": "left"},
    "right": {"align": "right"},
    "indent": {"align": "left", "indent": 1},
    "shrink": {"shrink": True},
    "amount": {"num_format": "0.00"},
    "fine": {"num_format": "0.0000"},
    "tiny": {"num_format": "0.0E+00"},
    "whole": {"num_format": "#,##0"},
    "tenths": {"num_format": "#,##0.0"},
    "percent": {"num_format": "0.00%"},
    "shift": {"num_format": "+0%;-0%;0%"},
    "date": {"num_format": "yyyy-mm-dd"},
    "axis": {"bold": True, "num_format": "0.00;-0.00;"},  # A spare cell's 0 is not shown.
    "held": {"num_format": "#,##0;-#,##0;"},
}


def _addresses(cells: str) -> list[str]:
    return [address for row in rows_from_range(cells) for address in row]


class Sheet:
    def __init__(self, book: xlsxwriter.Workbook, name: str, title: str) -> None:
        self.book = book
        self.page = book.add_worksheet(name)
        self._values: dict[str, Any] = {}
        self.page.hide_gridlines(2)
        self.page.set_landscape()
        self.page.set_paper(9)  # A4
        self.page.set_margins(0.5, 0.5, 0.5, 0.5)
        self.page.fit_to_pages(1, 1)
        self.page.set_column("A:A", 17)
        self.page.set_column("B:R", 11.5)
        self.page.set_row(0, 24)
        self.put("A1", title, style="title")

    def __getitem__(self, cells: str) -> Formula:
        """A reference. It is absolute unless it has a $ of its own, so a formula can be copied."""
        plain = cells.replace("$", "")
        rows = [[self._values.get(address) for address in row] for row in rows_from_range(plain)]
        text = cells if "$" in cells else absolute_coordinate(cells)
        return Formula(text, rows if ":" in cells else rows[0][0])

    def put(self, cells: str, *values: float | str | date | None, style: str = "") -> None:
        """Constants, row by row. Cells beyond the last value get only the style."""
        addresses, look = _addresses(cells), self._format(style)
        for address, given in zip(
            addresses, [*values, *[None] * (len(addresses) - len(values))], strict=True
        ):
            value = (given - _DAY_ZERO).days if isinstance(given, date) else given
            self._values[address] = float(value) if isinstance(value, int) else value
            is_text = isinstance(value, str) and value != ""
            (self.page.write_string if is_text else self.page.write)(address, value, look)

    def notes(self, cells: str, *lines: str) -> None:
        """Advice on using the sheet."""
        self.put(cells, *lines, style="note")

    def formula(self, cells: str, formula: Formula, style: str = "fine") -> None:
        """`cells` is the range that its result fills."""
        # A formula that gives an empty cell shows 0.
        values = [0.0 if value is None else value for row in formula.rows for value in row]
        addresses = _addresses(cells)
        failures = [value for value in values if isinstance(value, str) and value.startswith("#")]
        if failures or len(values) != len(addresses):
            cause = failures[0] if failures else f"it gives {len(values)} values"
            raise XlchebError(f"the example's formula {formula.text} in {cells} failed: {cause}")
        self._enter(addresses, formula.text, values, style)

    def _enter(self, addresses: list[str], text: str, values: list[Any], style: str) -> None:
        area = (*xl_cell_to_rowcol(addresses[0]), *xl_cell_to_rowcol(addresses[-1]))
        write_formula(self.book, self.page, area, text, self._format(style), values[0], BY_NAME)
        self._values[addresses[0]] = values[0]
        for address, value in zip(addresses[1:], values[1:], strict=True):
            self.put(address, value, style=style)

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
        chart = self.book.add_chart({"type": "scatter", "subtype": "straight"})
        for number, (name, cells) in enumerate(lines.items()):
            chart.add_series(
                {
                    "name": name,
                    "categories": f"='{self.page.name}'!{self[across].text}",
                    "values": f"='{self.page.name}'!{self[cells].text}",
                    "line": {"color": _LINES[number % len(_LINES)], "width": 1.25},
                }
            )
        grid = {"visible": True, "line": {"color": "#E3E3E3"}}
        chart.set_title({"name": title, "name_font": {"size": 11, "color": _NAVY}})
        chart.set_x_axis({"name": axis, "name_font": {"bold": False}, "num_format": "General"})
        chart.set_y_axis({"num_format": numbers, "major_gridlines": grid, "line": {"none": True}})
        chart.set_legend({"position": "bottom"})
        chart.set_chartarea({"border": {"none": True}})
        chart.set_size({"width": size[0], "height": size[1]})
        self.page.insert_chart(corner, chart)

    def _format(self, style: str) -> Any:
        return self.book.add_format(
            {key: value for word in style.split() for key, value in _STYLES[word].items()}
        )


class Snapshot(Sheet):
    """The same cells as plain values, because LibreOffice drops the stored values of every array formula."""

    NAME = "As saved"

    def __init__(self, book: xlsxwriter.Workbook, title: str) -> None:
        super().__init__(book, self.NAME, f"{title}, as saved")
        self.page.protect()
        advice = "Plain values, for reading without the add-in. They do not follow the first sheet."
        self.put("A2", advice, style="note")

    def notes(self, cells: str, *lines: str) -> None:
        """Nothing here can be changed, so the advice does not apply."""

    def _enter(self, addresses: list[str], text: str, values: list[Any], style: str) -> None:
        self.put(f"{addresses[0]}:{addresses[-1]}", *values, style=style)

    def _format(self, style: str) -> Any:
        return super()._format(style.replace("input", "right"))
