import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlcheb import CEV, BlackScholes, InputError
from xlcheb.models import MODELS
from xlcheb.models.text import ModelColumn, read_labelled, read_model, write_model


@pytest.mark.parametrize("family", MODELS.values())
@given(data=st.data())
def test_text_reads_back_exactly(family, data):
    numbers = [data.draw(st.floats(p.low, p.high)) for p in family.parameters]
    text = write_model(family, numbers)
    assert read_model(text) == read_model(f" {text.upper()} ") == (family, numbers)


@pytest.mark.parametrize(
    "text",
    [
        "BS ( Rate = 0.03 , VOL = 0.25 )",
        "bs(vol=25%, rate=3%, yield=)",
        "bs(vol=0,25; rate=3,0%)",
        "bs(vol=.25, rate=3e-2, dividend_yield=0,)",
    ],
)
def test_text_typed_by_hand(text):
    assert read_model(text) == (BlackScholes, [0.25, 0.03, 0.0])


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("bs(vol=0.25)", "lacks rate"),
        ("bs(vol=0.25, rate=0.03, yeild=0.02)", "yeild"),
        ("bs(vol=0.25, rate=0.03, vol=0.3)", "vol twice"),
        ("bs(vol=nan, rate=0.03, yield=0)", "vol"),
        ("cev(sigma=2, beta=1, rate=curve(0.25:0.031, 1:0.035))", "rate cannot be a curve"),
        ("bs(0.25, 0.03)", "name=value"),
        ("bs(vol=0.25, rate=0.03", "text such as"),
        ("sabr(alpha=0.2)", "sabr"),
        (0.25, "0.25"),
    ],
)
def test_bad_text_names_its_fault(text, named):
    with pytest.raises(InputError, match=named):
        read_model(text)


def test_labels_and_values():
    rows = [("Beta", 1.0), (None, ""), ("Model", "CEV"), ("sigma ", "2.5"), ("rate", "3%"), ("yield", None)]
    assert read_labelled(rows) == (CEV, [2.5, 1.0, 0.03, 0.0])
    with pytest.raises(InputError, match="one row labelled model"):
        read_labelled([*rows, ("model", "bs")])


def test_a_column_splits_into_families():
    first = "bs(vol=0.1, rate=0)"
    column = ModelColumn.read([first, "cev(sigma=2, beta=1, rate=0)", "?", "bs(vol=0.3, rate=0)", first])
    (bs_rows, bs), (cev_rows, cev) = column.groups(np.array([0, 1, 3, 4]))
    assert list(column.failures) == [2]
    assert (bs_rows.tolist(), bs.vol.tolist()) == ([0, 3, 4], [0.1, 0.3, 0.1])
    assert (cev_rows.tolist(), cev.sigma.tolist()) == ([1], [2.0])
