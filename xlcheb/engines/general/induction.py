"""One run: a contract's functions, carried back over one mesh and one set of dates."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xlcheb.arrays import Bools, Floats
from xlcheb.contracts.events import Event, timeline
from xlcheb.contracts.exercise import Exercise
from xlcheb.engines.general.mesh import Focus, Mesh
from xlcheb.engines.general.moments import BackwardEquation, Layer, Rule, Rules, StepLaw, transition
from xlcheb.induction.loop import induct
from xlcheb.market.curve import Curve, accrued
from xlcheb.market.dividends import Dividends
from xlcheb.market.limits import SAME_TIME
from xlcheb.models.dynamics import Dynamics

_SPACING, _STEPS = 0.3, 10  # at a fineness of 1
_KINK_SCALE = 0.2  # deviations
# Around today's boundary as the last run found it: the scale in deviations at a fineness of 2, and the
# spacing.
_BOUNDARY_SCALE, _FINEST_SCALE, _BOUNDARY_SPACING = 0.03, 4e-5, 0.4
_SLIVER = (
    1e-7  # of the barrier: the element beyond it, in which the value goes from the touch's to the rebate
)
_LEAST_DEVIATION, _MOST_REACH = 2e-3, 30.0
_JUMPS_A_STEP = 2.0

Line = tuple[float, float]  # cash and shares


class Knock(NamedTuple):
    level: float
    is_up: bool
    is_in: bool
    rebate: float
    monitoring: Exercise


@dataclass(frozen=True)
class Claim:
    """It pays the line between each two `breaks`."""

    expiry: float
    breaks: tuple[float, ...]
    lines: tuple[Line, ...]
    exercise: Exercise
    dividends: Dividends
    knock: Knock | None = None
    lockout: float = 0.0
    rights: tuple[int, int] = (1, 0)  # of a swing: the most, and the least

    @property
    def is_continuous(self) -> bool:
        """Whether it can stop between dates."""
        return self.exercise.american or bool(self.knock and self.knock.monitoring.american)

    def payoff(self, spots: Floats) -> Floats:
        cash, shares = np.array(self.lines)[np.searchsorted(self.breaks, spots)].T
        return cash + shares * spots


class Step(NamedTuple):
    start: float
    end: float
    event: Event | None  # at its start


class State(NamedTuple):
    date: int
    layers: list[Layer]


Watcher = Callable[[Step, list[Layer]], None]


@dataclass(frozen=True, eq=False)
class Run:
    """The last layer is the contract. A knock-in has the option that it becomes before it."""

    claim: Claim
    dynamics: Dynamics
    mesh: Mesh
    steps: list[Step]
    fineness: int

    @classmethod
    def of(
        cls,
        claim: Claim,
        dynamics: Dynamics,
        fineness: int,
        boundaries: Sequence[float],
        stops: Sequence[float] = (),
    ) -> "Run":
        """`boundaries` are today's, and `stops` further times at which a step must end."""
        mesh = _mesh(claim, dynamics, fineness, boundaries)
        return cls(claim, dynamics, mesh, list(_steps(claim, dynamics, fineness, stops)), fineness)

    @cached_property
    def moments(self) -> BackwardEquation | StepLaw:
        return transition(self.dynamics, self.mesh, self.fineness)

    def solve(self, watch: Watcher = lambda step, layers: None) -> State:
        """`watch` sees the layers at the start of each step, after what happens then."""

        def expect(run: Run, state: State) -> list[Layer]:
            start, end, _ = self.steps[state.date]
            return (
                self.moments.step(state.layers, self.rules(start), start, end)
                if end > start
                else state.layers
            )

        def decide(run: Run, state: State, held: list[Layer]) -> State:
            watch(step := self.steps[state.date], held)
            return State(state.date + 1, self.before(step, held) if step.event else held)

        return induct(
            self,
            State(0, self.at_expiry()),
            lambda run, state: state.date < len(self.steps),
            expect,
            decide,
        )

    def at_expiry(self) -> list[Layer]:
        (below, above, shares), knock = self.mesh.sides(), self.claim.knock
        layers = [(1 - shares) * self.claim.payoff(below) + shares * self.claim.payoff(above)]
        if knock and knock.is_in:
            layers.append(np.full(len(shares), knock.rebate))
        if knock and knock.monitoring.american:
            layers[-1] = self._knocked(layers)
        return [Layer(values, self.nowhere) for values in layers]

    def rules(self, time: float) -> list[Rules]:
        """For the step that starts then."""
        claim, knock = self.claim, self.claim.knock
        is_open = claim.exercise.american and time > claim.lockout - SAME_TIME
        own = Rule(self.floor if is_open else self.no_floor, self.nowhere)
        if not knock:
            return [lambda before: own]
        pinned = self._beyond > 0 if knock.monitoring.american else self.nowhere
        if knock.is_in:
            return [
                lambda before: own,
                lambda before: Rule(np.where(pinned, before[0].values, -np.inf), pinned),
            ]
        # An American holder exercises just before the touch if that pays more than the rebate.
        paid = np.where(self._beyond < 1, np.maximum(own.floor, knock.rebate), knock.rebate)
        out = Rule(np.where(pinned, paid, own.floor), pinned)
        return [lambda before: out]

    def before(self, step: Step, layers: list[Layer]) -> list[Layer]:
        """What happens at the step's start, in the reverse of `Event`'s order."""
        event, values, stopped = step.event, [layer.values for layer in layers], layers[0].stopped
        assert event
        rules = self.rules(step.start - 2 * SAME_TIME if step.start else 0.0)
        if event.exercisable:
            values[0], stopped = np.maximum(values[0], self.floor), values[0] < self.floor
        if event.monitored:
            values[-1] = self._knocked(values)
            if self.claim.exercise.american and event.dividend + event.share:
                values[0] = np.maximum(values[0], self.floor)
        if event.dividend + event.share:
            values = list(map(self.dropped(event), values))
        found: list[Layer] = []
        for own, rule_of in zip(values, rules, strict=True):
            floor, pinned, _ = rule_of(found)
            is_stopped = (own < floor) & ~pinned if event.dividend + event.share else stopped
            found.append(
                Layer(
                    np.where(pinned, floor, np.maximum(own, floor)), is_stopped if not found else self.nowhere
                )
            )
        return found

    def dropped(self, event: Event) -> Callable[[Floats], Floats]:
        return self.mesh.reader(np.maximum(self.mesh.spots * (1 - event.share) - event.dividend, 0.0)).dot

    @cached_property
    def floor(self) -> Floats:
        """What exercise pays, where it pays anything. A digital pays at its strike too."""
        below, above, _ = self.mesh.sides()
        lines = np.array(self.claim.lines)[np.searchsorted(self.claim.breaks, [below, above])]
        payoff = (lines[..., 0] + lines[..., 1] * self.mesh.spots).max(axis=0)
        return np.where(payoff > 0, payoff, -np.inf)

    @cached_property
    def no_floor(self) -> Floats:
        return np.full(len(self.mesh.spots), -np.inf)

    @cached_property
    def nowhere(self) -> Bools:
        return np.zeros(len(self.mesh.spots), bool)

    @cached_property
    def _beyond(self) -> Floats:
        """The share of each node that lies beyond the barrier."""
        assert self.claim.knock
        (below, above, shares), (level, is_up, *_) = self.mesh.sides(), self.claim.knock
        higher = (1 - shares) * (below > level) + shares * (above > level)
        return higher if is_up else np.where(below > level, 0.0, 1 - higher)

    def _knocked(self, values: list[Floats]) -> Floats:
        knock = self.claim.knock
        assert knock
        return values[-1] + self._beyond * ((values[0] if knock.is_in else knock.rebate) - values[-1])


def _mesh(claim: Claim, dynamics: Dynamics, fineness: int, boundaries: Sequence[float]) -> Mesh:
    deviation, spacing, knock = max(dynamics.deviation, _LEAST_DEVIATION), _SPACING / fineness, claim.knock
    knots = [*claim.breaks, *([knock.level] if knock else [])] or [1.0]
    foci = [Focus(spot, _KINK_SCALE * deviation, spacing) for spot in knots]
    foci += [Focus(spot, max(scale, _KINK_SCALE * deviation / 4), spacing) for spot, scale in dynamics.detail]
    if knock and knock.monitoring.american:
        knots.append(knock.level * (1 + (_SLIVER if knock.is_up else -_SLIVER)))
    elif knock:  # the value steps there on each date, the first of which may be near
        soonest = min(time for time in (*knock.monitoring.listed(claim.expiry), claim.expiry) if time > 0)
        foci.append(Focus(knock.level, _KINK_SCALE * deviation * math.sqrt(soonest / claim.expiry), spacing))
    # The kinks of expiry have drifted, and have been moved by the dividends.
    drift = float(accrued(dynamics.rate, claim.expiry) - accrued(dynamics.dividend_yield, claim.expiry))
    paid = math.log1p(sum(each.cash for each in claim.dividends) / min(knots)) - sum(
        math.log1p(-each.share) for each in claim.dividends
    )
    for share in np.linspace(0, 1, 1 + min(int(abs(paid - drift) / deviation), 12))[1:]:
        foci += [Focus(spot * math.exp(share * (paid - drift)), deviation, spacing) for spot in claim.breaks]
    finest = max(_BOUNDARY_SCALE * (2 / fineness) ** 4 * deviation, _FINEST_SCALE)
    for spot in boundaries:
        foci += [Focus(spot, deviation / 2, spacing), Focus(spot, finest, _BOUNDARY_SPACING)]
    outlying = max((abs(math.log(spot)) for spot in boundaries), default=0.0)
    reach = (
        max(dynamics.reach, 7 * deviation) + abs(drift) + paid + max(outlying, 3.0 * claim.exercise.american)
    )
    return Mesh.around(knots, foci, min(reach, _MOST_REACH), spacing)


def _steps(claim: Claim, dynamics: Dynamics, fineness: int, stops: Sequence[float]) -> Iterator[Step]:
    """From expiry back to today. They are short after each date, where the value has new kinks, and before
    today."""
    expiry, knock = claim.expiry, claim.knock
    monitored = knock.monitoring.listed(expiry) if knock and not knock.monitoring.american else ()
    events = timeline(
        expiry, claim.exercise, claim.dividends, monitored, [*stops, *[claim.lockout] * (claim.lockout > 0)]
    )
    curves = (each for each in (dynamics.rate, dynamics.dividend_yield) if isinstance(each, Curve))
    pillars = expiry - np.array([*dynamics.pillars, *(time for curve in curves for time in curve.times)])
    intensity = dynamics.jumps(8)[1].sum() if dynamics.jumps else 0.0
    for tau, event in zip([0.0, *(each.tau for each in events)], events, strict=False):
        length, is_last = event.tau - tau, event is events[-1]
        count = math.ceil(
            _STEPS * math.sqrt(length / expiry) * (1 + is_last / 2) + intensity * length / _JUMPS_A_STEP
        )
        if not dynamics.variance or not length:  # a law of one step is exact over any time
            shares = np.linspace(0, 1, 1 + max(count * fineness * claim.is_continuous, 1))
        else:
            # Even in an angle, with the pillars among them, and then split, so that runs err alike.
            turn = np.pi / 2 if is_last else np.pi / 4
            inside = (pillars[(pillars > tau + SAME_TIME) & (pillars < event.tau - SAME_TIME)] - tau) / length
            fixed, even = np.arcsin(np.sqrt(inside) * math.sin(turn)), np.linspace(0, turn, count + 1)
            is_clear = np.abs(even[1:-1, None] - fixed).min(axis=1, initial=np.inf) > turn / count / 4
            angles = np.unique(np.concatenate([[0.0, turn], fixed, even[1:-1][is_clear]]))
            places = np.arange((len(angles) - 1) * fineness + 1) / fineness
            shares = (np.sin(np.interp(places, np.arange(len(angles)), angles)) / math.sin(turn)) ** 2
        times = [*(expiry - tau - length * shares[:-1]).tolist(), expiry - event.tau]
        for place, (end, start) in enumerate(pairwise(times), 2):
            yield Step(start, end, event if place == len(times) else None)
