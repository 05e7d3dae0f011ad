"""Settings are read whole, and none is ignored."""

import pytest

from xlcheb.engines.settings import Settings, read_settings
from xlcheb.errors import InputError, RangeError


def test_every_number_is_read():
    found = read_settings("Scheme=Plain, nodes=400, steps=504, paths=8e4, seed=0")
    assert found == Settings(scheme="plain", moments="montecarlo", nodes=400, steps=504, paths=80_000, seed=0)
    assert read_settings("tolerance=0,01; steps=8") == Settings(tolerance=0.01, steps=8)


@pytest.mark.parametrize(
    ("text", "plain", "checked"),
    [
        ("steps=8", False, False),
        ("scheme=default", False, False),
        ("scheme=plain", True, False),
        ("nodes=50", True, False),
        ("seed=0", True, False),
        ("moments=pde", True, True),
        ("moments=pde, tolerance=0.01", True, True),
        ("moments=pde, scheme=plain", True, False),
    ],
)
def test_which_scheme_is_chosen(text, plain, checked):
    settings = read_settings(text)
    assert (settings.is_plain, settings.is_checked) == (plain, checked)


@pytest.mark.parametrize(
    ("text", "error", "named"),
    [
        ("nodes=8000", RangeError, "2 GB"),
        ("nodes=30.5", RangeError, "whole"),
        ("steps=0", RangeError, "steps"),
        ("paths=80.000", InputError, "ambiguous"),
        ("seed=-1", RangeError, "seed"),
        ("tolerance=0", RangeError, "tolerance"),
        ("moments=exact", InputError, "fourier"),
        ("moments=pde, seed=1", InputError, "montecarlo"),
        ("scheme=default, nodes=9", InputError, "scheme=plain"),
        ("scheme=plain, accuracy=high", InputError, "no effect"),
        ("steps=4, steps_per_year=4", InputError, "keep one"),
    ],
)
def test_refusals(text, error, named):
    with pytest.raises(error, match=named):
        read_settings(text)
