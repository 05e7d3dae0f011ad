"""Puts and calls."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xlcheb.contracts.base import Contract
from xlcheb.errors import InputError
from xlcheb.reading.words import is_empty, shown, word

_IS_CALL = {"put": False, "p": False, "call": True, "c": True}


@dataclass(frozen=True, eq=False)
class Vanilla(Contract):
    title = "a put or call"


@dataclass(frozen=True, eq=False)
class ExerciseBoundary(Contract):
    """Asks for an American's boundary in place of its price."""

    title = "an exercise boundary"


@dataclass(frozen=True, eq=False)
class LockedOut(Contract):
    """An American that cannot be exercised before this time, nor before a dividend that goes ex then."""

    until: float  # it is before every expiry

    title = "the gain from exercise"


def read_is_call(value: object, name: str = "type") -> bool:
    is_call = _IS_CALL.get(word(value))
    if is_empty(value):
        raise InputError(f"{name} is missing; write put or call")
    if is_call is None:
        raise InputError(f"{name} must be put or call, got {shown(value)}")
    return is_call


def is_never_exercised_early(is_call: Any, rate: Any, dividend_yield: Any) -> Any:
    """Without cash dividends: where exercise could only give up interest or yield."""
    earned, forgone = np.where(is_call, (dividend_yield, rate), (rate, dividend_yield))
    return (earned <= 0) & (forgone >= earned)
