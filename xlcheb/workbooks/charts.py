"""Native line charts. `draw` gives them the reports' look."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from xlcheb.workbooks.formulas import Formula
from xlcheb.workbooks.sheet import Sheet
from xlcheb.workbooks.styles import GREY, NAVY

COLOURS = (NAVY, "#2E86C1", "#17A589", "#E0A100", "#C0392B", "#8E44AD")
_FONT = {"size": 9, "color": GREY, "bold": False}


class Line(NamedTuple):
    name: str
    x: Formula
    y: Formula
    colour: str
    width: float = 1.75
    marked: bool = False


class Axis(NamedTuple):
    title: str
    number_format: str = "General"
    least: float | None = None
    most: float | None = None


def evenly_spaced(count: int) -> list[int]:
    """As many evenly spaced places among `count` as there are colours."""
    return sorted({round(k * (count - 1) / (len(COLOURS) - 1)) for k in range(len(COLOURS))} if count else ())


def line_chart(sheet: Sheet, title: str, lines: Sequence[Line], width: int, height: int) -> Any:
    """XlsxWriter's chart, of this size in pixels, for the caller to give axes and a place."""
    chart = sheet.book.add_chart({"type": "scatter", "subtype": "straight"})
    for line in lines:
        dot = {"type": "circle", "size": 4, "fill": {"color": line.colour}, "border": {"color": line.colour}}
        chart.add_series(
            {
                "name": line.name,
                "categories": f"={line.x.text}",
                "values": f"={line.y.text}",
                "line": {"color": line.colour, "width": line.width},
                "marker": dot if line.marked else {"type": "none"},
            }
        )
    chart.set_title({"name": title, "name_font": {"size": 11, "color": NAVY}})
    chart.set_size({"width": width, "height": height})
    return chart


def draw(
    sheet: Sheet, box: tuple[int, int, int, int], title: str, lines: Sequence[Line], x: Axis, y: Axis
) -> None:
    """Puts a chart in the box: a row and a column, then a width and a height in pixels."""
    if not lines:
        return
    chart = line_chart(sheet, title, lines, *box[2:])
    chart.set_x_axis(_axis(x, ruled=False))
    chart.set_y_axis(_axis(y, ruled=True))
    chart.set_legend({"position": "bottom", "font": _FONT, "none": len(lines) == 1})
    chart.set_chartarea({"border": {"color": "#D9D9D9"}})
    sheet.page.insert_chart(*box[:2], chart, {"object_position": 2, "y_offset": 5, "description": title})


def _axis(axis: Axis, ruled: bool) -> dict[str, Any]:
    return {
        "name": axis.title,
        "name_font": _FONT,
        "num_font": _FONT,
        "num_format": axis.number_format,
        "min": axis.least,
        "max": axis.most,
        "label_position": "low",
        "line": {"color": "#BFBFBF"},
        "major_gridlines": {"visible": ruled, "line": {"color": "#E7E7E7"}},
    }
