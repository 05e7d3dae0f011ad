import pytest

from xlcheb import InputError, RangeError
from xlcheb.contracts.exercise import AMERICAN, EUROPEAN, Exercise, read_exercise, read_schedule
from xlcheb.engines.settings import read_settings

TODAY = 46377.0


@pytest.mark.parametrize(
    ("value", "today", "exercise"),
    [
        ("american", None, AMERICAN),
        (" European", None, EUROPEAN),
        ("12", None, Exercise(count=12)),
        (52.0, TODAY, Exercise(count=52)),
        (TODAY + 73, TODAY, Exercise(times=(0.2,))),
        ("2027-12-21", TODAY, Exercise(times=(1.0,))),
    ],
)
def test_exercise(value, today, exercise):
    assert read_exercise(value, "exercise", today) == exercise


@pytest.mark.parametrize("count", [0, -4, 2.5, TODAY])
def test_a_count_is_whole_and_positive(count):
    with pytest.raises(RangeError, match="exercise"):
        read_exercise(count, "exercise", None)


def test_a_schedule_is_sorted_without_gaps_or_repeats():
    assert read_schedule([0.5, None, "0.25", 0.5], "exercise").times == (0.25, 0.5)


@pytest.mark.parametrize(
    ("cells", "named"),
    [([TODAY, TODAY + 1], "give today"), ([None, ""], "got 0"), (["american"] * 2, "whole call")],
)
def test_a_schedule_that_means_something_else_is_refused(cells, named):
    with pytest.raises(ValueError, match=named):
        read_schedule(cells, "exercise")


def test_accuracy():
    assert read_settings(" Accuracy = HIGH ").accuracy == "high"
    assert read_settings(None).accuracy == "standard"


@pytest.mark.parametrize(
    "text", ["accuracy=best", "acuracy=high", "high", "accuracy=high, accuracy=standard", 1.0]
)
def test_no_setting_is_ignored(text):
    with pytest.raises(InputError):
        read_settings(text)
