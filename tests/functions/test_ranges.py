import numpy as np

from xlcheb import RangeError
from xlcheb.engines.valuation import Valuation
from xlcheb.functions.ranges import Frame, Range, as_cells


def test_several_outputs_are_a_row_for_each_cell():
    found = Valuation({"price": np.array([1.0, 2.0]), "delta": np.array([3.0, 4.0])}, {1: RangeError("no")})
    assert Frame(Range("K", [[1.0, 2.0]])).result(found) == [[1.0, 3.0], ["#NUM! no"] * 2]


def test_no_cell_is_nan_or_a_negative_zero():
    zero, *others = as_cells(np.array([-0.0, np.nan, np.inf]))
    assert str(zero) == "0.0"
    assert all(cell.startswith("#NUM! ") for cell in others)
