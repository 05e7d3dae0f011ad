"""The first contracts of each family's random draw keep their promises."""

from importlib import import_module

import pytest

from benchmarks.validation import FAMILIES
from benchmarks.validation.findings import UNSURE, check


@pytest.mark.parametrize("family", FAMILIES)
def test_no_miss_and_no_refusal(family):
    count = import_module(f"benchmarks.validation.{family}").QUICK
    findings = [found for number in range(count) for found in check(family, 0, number)]
    assert any((found.doubts < UNSURE).any() for found in findings)
    assert [found for found in findings if found.is_fault] == []
