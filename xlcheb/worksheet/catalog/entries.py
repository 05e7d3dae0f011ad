"""What describes a worksheet function."""

from dataclasses import dataclass
from typing import Any

# Excel refuses a longer description of a function or of an argument.
HELP_LIMIT = 255
_FOR_A_WHOLE_CALL = ("exercise", "dividends", "legs", "monitoring", "dates")


@dataclass(frozen=True)
class Argument:
    name: str
    help: str
    optional: bool = False
    dated: bool = False  # Its first column holds dates when `today` is given.

    @property
    def broadcasts(self) -> bool:
        """Whether each cell of a range gives a result of its own."""
        return self.name not in _FOR_A_WHOLE_CALL


@dataclass(frozen=True)
class Function:
    name: str
    help: str
    arguments: tuple[Argument, ...]
    example: tuple[Any, ...]  # Of a call that succeeds. None is left out, and a list of rows is an array.
    prices: bool = False  # It runs the engine: Precompute looks for it, and the wizard skips its ranges.
    in_vba: bool = False  # It reads the sheet, so it lives in the add-in and not in `xlcheb.udfs`.

    @property
    def gives_table(self) -> bool:
        """Whether one option already fills several cells."""
        return self.name in ("DC_GREEKS", "DC_BOUNDARY", "DC_EXPOSURE")
