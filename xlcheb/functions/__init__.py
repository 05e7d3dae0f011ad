"""One declaration for each public function. Cells, Python, the VBA, the manual and the self-test follow."""

from importlib import import_module

from xlcheb.functions.declaration import DECLARED, HELP_LIMIT, Function
from xlcheb.functions.kinds import Argument

__all__ = ["BY_NAME", "FUNCTIONS", "HELP_LIMIT", "MODULES", "Argument", "Function"]

# In the order of the manual.
MODULES = [
    import_module(f"{__name__}.{name}") for name in ("models", "vanilla", "risk", "markets", "contracts")
]
_WHY = Function(
    "DC_WHY",
    "Why a DC_ formula shows an error, and what to do about it. Empty for a cell without an error.",
    (Argument("cell", "The cell that shows the error, or a range of cells."),),
    pricer=None,
    example=("A1",),
    prices=False,
)
FUNCTIONS = (*DECLARED, _WHY)
BY_NAME = {function.name: function for function in FUNCTIONS}
