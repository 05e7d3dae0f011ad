"""How cells look. A style is a few of these words, such as "input percent", and a later word prevails."""

from typing import Any

NAVY, GREY = "#1F3864", "#595959"
_HEADING = {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY}
_WORDS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": NAVY},
    "smaller": {"font_size": 15},
    "section": {"bold": True, "font_size": 12, "font_color": NAVY, "bottom": 1, "bottom_color": NAVY},
    "heading": _HEADING,
    "column": _HEADING | {"align": "right"},
    "note": {"font_color": GREY},
    "aside": {"italic": True, "font_color": GREY},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9E5", "align": "right"},
    "total": {"bold": True, "top": 1},
    "bold": {"bold": True},
    "left": {"align": "left"},
    "right": {"align": "right"},
    "text": {"align": "left", "indent": 1},
    "middle": {"valign": "vcenter"},
    "wrapped": {"valign": "vcenter", "text_wrap": True},
    "shrink": {"shrink": True},
    "whole": {"num_format": "#,##0"},
    "tenths": {"num_format": "#,##0.0"},
    "money": {"num_format": "#,##0.00##"},
    "quote": {"num_format": "#,##0.000"},
    "value": {"num_format": "#,##0.0000"},
    "amount": {"num_format": "0.00"},
    "fine": {"num_format": "0.0000"},
    "small": {"num_format": "0.000000"},
    "tiny": {"num_format": "0.0E+00"},
    "percent": {"num_format": "0.00%"},
    "share": {"num_format": "0%"},
    "vol": {"num_format": "0.0%"},
    "points": {"num_format": "+0.00;-0.00;0.00"},
    "cents": {"num_format": "#,##0.00"},
    "cash": {"num_format": "#,##0;[Red]-#,##0;0"},
    "fill": {"align": "fill"},  # Long text is cut off at the cell's edge.
    "top": {"valign": "top"},
    "ruled": {"top": 1, "top_color": "#BFBFBF"},
    "shaded": {"bg_color": "#EEF2F8"},
    "alarm": {"bold": True, "font_color": "#C00000"},
    "shift": {"num_format": "+0%;-0%;0%"},
    "date": {"num_format": "yyyy-mm-dd"},
    "moment": {"num_format": "yyyy-mm-dd hh:mm"},
    "axis": {"bold": True, "num_format": "0.00;-0.00;"},  # A spare cell's 0 is not shown.
    "held": {"num_format": "#,##0;-#,##0;"},
}


def properties(style: str) -> dict[str, Any]:
    """As XlsxWriter's formats take them."""
    return {key: value for word in style.split() for key, value in _WORDS[word].items()}
