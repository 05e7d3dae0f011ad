"""The dates on which something happens to a contract."""

from collections.abc import Iterable
from typing import NamedTuple

from xlcheb.contracts.exercise import Exercise
from xlcheb.market.clock import Jump
from xlcheb.market.dividends import Dividends
from xlcheb.market.limits import SAME_TIME


class Event(NamedTuple):
    """At one instant the spot jumps, the dividend goes ex, the barrier is monitored, and the holder may
    exercise.

    An American may also be exercised just before the first, and before the barrier is monitored.
    """

    tau: float  # the time left to expiry
    dividend: float = 0.0
    share: float = 0.0  # of the spot, paid besides
    jump: float = 0.0  # its variance
    exercisable: bool = False
    monitored: bool = False


def timeline(
    expiry: float,
    exercise: Exercise,
    dividends: Dividends,
    monitored: Iterable[float] = (),
    pillars: Iterable[float] = (),
    jumps: Iterable[Jump] = (),
) -> list[Event]:
    """From expiry back to today, which is the last. At `pillars` only the market's forwards change."""
    events = [Event(expiry - time, exercisable=True) for time in exercise.before(expiry)]
    events += [
        Event(expiry - each.time, each.cash, each.share)
        for each in dividends
        if each.time <= expiry + SAME_TIME
    ]
    events += [Event(expiry - time, jump=variance) for time, variance in jumps if time <= expiry + SAME_TIME]
    events += [Event(expiry - time) for time in pillars if time < expiry]
    events += [Event(expiry - time, monitored=True) for time in monitored]
    merged: list[Event] = []
    for event in [*sorted(events), Event(expiry)]:
        tau = 0.0 if event.tau < min(SAME_TIME, expiry / 2) else event.tau
        is_same = merged and tau - merged[-1].tau < SAME_TIME and (merged[-1].tau > 0 or tau == 0)
        last = merged.pop() if is_same else Event(tau)
        amounts = event.dividend + last.dividend, event.share + last.share, event.jump + last.jump
        merged.append(
            Event(tau, *amounts, event.exercisable or last.exercisable, event.monitored or last.monitored)
        )
    return merged
