"""The dates on which something happens to a contract."""

from collections.abc import Iterable
from typing import NamedTuple

from xlcheb.contracts.exercise import Exercise
from xlcheb.market.dividends import Dividends
from xlcheb.market.limits import SAME_TIME


class Event(NamedTuple):
    """At one instant the dividend goes ex, then the barrier is monitored, and then the holder may exercise.

    An American may also be exercised just before each of them.
    """

    tau: float  # the time left to expiry
    dividend: float = 0.0
    exercisable: bool = False
    monitored: bool = False


def timeline(
    expiry: float,
    exercise: Exercise,
    dividends: Dividends,
    monitored: Iterable[float] = (),
    pillars: Iterable[float] = (),
) -> list[Event]:
    """From expiry back to today, which is the last. At `pillars` only the market's forwards change."""
    events = [Event(expiry - time, exercisable=True) for time in exercise.before(expiry)]
    events += [Event(expiry - each.time, each.cash) for each in dividends if each.time <= expiry + SAME_TIME]
    events += [Event(expiry - time) for time in pillars if time < expiry]
    events += [Event(expiry - time, monitored=True) for time in monitored]
    merged: list[Event] = []
    for tau, cash, exercisable, is_monitored in [*sorted(events), Event(expiry)]:
        tau = 0.0 if tau < min(SAME_TIME, expiry / 2) else tau
        is_same = merged and tau - merged[-1].tau < SAME_TIME and (merged[-1].tau > 0 or tau == 0)
        last = merged.pop() if is_same else Event(tau)
        merged.append(
            Event(tau, cash + last.dividend, exercisable or last.exercisable, is_monitored or last.monitored)
        )
    return merged
