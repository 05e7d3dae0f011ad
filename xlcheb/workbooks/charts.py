"""Native line charts. `draw` gives them the reports' look."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from xlcheb.workbooks.formulas import Formula
from xlcheb.workbooks.sheet import Sheet
from xlcheb.workbooks.styles import GREY, NAVY

COLOURS = (NAVY, "#2E86C1", "#17A589", "#E0A100", "#C0392B", "#8E44AD")
_MOST_STEPS = 8  # along an axis
_FONT = {"size": 9, "color": GREY, "bold": False}


class Line(NamedTuple):
    name: str
    x: Formula
    y: Formula
    colour: str
    width: float = 1.75  # 0 draws only the marks
    marked: bool = False


class Axis(NamedTuple):
    title: str
    number_format: str = "General"
    least: float | None = None
    most: float | None = None
    step: float | None = None
    is_log: bool = False

    def around(self, values: Iterable[float]) -> "Axis":
        """With round ends that just hold these values, where it would otherwise start at 0."""
        if not (known := list(filter(math.isfinite, values))):
            return self
        low, high = min(known), max(known)
        span = max(high - low, 0.1 * abs(high)) or 1.0
        unit = 10.0 ** math.floor(math.log10(span / _MOST_STEPS))
        step = next(each * unit for each in (1, 2, 5, 10) if each * unit * _MOST_STEPS >= span)
        ends = math.floor(low / step), max(math.ceil(high / step), math.floor(low / step) + 1)
        return self._replace(least=round(step * ends[0], 12), most=round(step * ends[1], 12), step=step)


def evenly_spaced(count: int) -> list[int]:
    """As many evenly spaced places among `count` as there are colours."""
    return sorted({round(k * (count - 1) / (len(COLOURS) - 1)) for k in range(len(COLOURS))} if count else ())


def line_chart(sheet: Sheet, title: str, lines: Sequence[Line], width: int, height: int) -> Any:
    """XlsxWriter's chart, of this size in pixels, for the caller to give axes and a place."""
    chart = sheet.book.add_chart({"type": "scatter", "subtype": "straight"})
    for line in lines:
        dot = {
            "type": "circle",
            "size": 4 if line.width else 3,
            "fill": {"color": line.colour},
            "border": {"color": line.colour},
        }
        chart.add_series(
            {
                "name": line.name,
                "categories": f"={line.x.text}",
                "values": f"={line.y.text}",
                "line": {"color": line.colour, "width": line.width} if line.width else {"none": True},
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
        "log_base": 10 if axis.is_log else None,
        "major_unit": axis.step,
        "label_position": "low",
        "crossing": axis.least if not ruled else None,
        "line": {"color": "#BFBFBF"},
        "major_gridlines": {"visible": ruled, "line": {"color": "#E7E7E7"}},
    }
