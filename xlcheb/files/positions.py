"""Brokers' words for what a line of positions is."""

import re
from typing import Any

from xlcheb.files.headers import key

SIDES = {"long": 1, "buy": 1, "short": -1, "sell": -1}
_STOCKS = ("stk", "stock", "equity", "equities", "etf", "share", "commonstock", "aktie", "underlying")


def is_stock(asset_class: Any) -> bool:
    name = key(asset_class)
    return name.startswith(_STOCKS) and "option" not in name


def is_asset_class(cell: Any) -> bool:
    return is_stock(cell) or key(cell) == "opt" or key(cell).endswith(("option", "options"))


def is_cash(symbol: Any, asset_class: Any) -> bool:
    """Fidelity marks a money-market fund with two stars."""
    return key(asset_class).startswith(("cash", "forex")) or bool(re.fullmatch(r" *\w+\*\* *", str(symbol)))
