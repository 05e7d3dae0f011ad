"""Exposure and CVA on the general engine. Each is a claim that ends where the option is exercised."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import takewhile

import numpy as np
import scipy

from xlcheb.arrays import Bools, Floats
from xlcheb.contracts.exposure import CreditLoss, Exposure
from xlcheb.engines.accuracy import broken_promise
from xlcheb.engines.base import row_by_row
from xlcheb.engines.general.contracts import GENERAL, solution_of
from xlcheb.engines.general.induction import Run, Step
from xlcheb.engines.general.moments import Layer, Rule, Rules
from xlcheb.engines.general.solution import is_affordable
from xlcheb.engines.options import Option
from xlcheb.engines.refinement import refined
from xlcheb.engines.valuation import Outputs, Valuation
from xlcheb.market.curve import accrued
from xlcheb.market.limits import SAME_TIME

_GAP_SHARE = 1.5  # where a claim ends is known only to a node, so its error falls more slowly than a price's
_NEAR, _FOLLOWED = (
    1e-3,
    20.0,
)  # deviations: the span of a slope; and in those, the longest step that relies on it
_FINENESSES, _PASSES = (1, 2, 4, 8, 16), 2


class _Holder:
    """One run's option, in the hands of someone who exercises it well."""

    def __init__(self, run: Run, spot: float) -> None:
        self.run, self.read = run, run.mesh.reader(np.array([spot]))
        self.held: list[list[Layer]] = []  # at the start of each step
        run.solve(lambda step, layers: self.held.append(layers))

    def swept(self, until: float) -> list[float]:
        """A few of the spots through which the exercise boundary passes until then."""
        spots, steps = self.run.mesh.spots, zip(self.run.steps, self.held, strict=True)
        passed = np.concatenate(
            [spots[1:][np.diff(layers[0].stopped)] for step, layers in steps if step.start <= until]
        )
        passed = passed[np.abs(np.log(passed)) < 4 * self.run.dynamics.deviation]
        return np.quantile(passed, np.linspace(0, 1, 9)).tolist() if len(passed) else []

    def date_of(self, time: float) -> int:
        """The first step that starts no later."""
        return next(date for date, step in enumerate(self.run.steps) if step.start < time + 2 * SAME_TIME)

    def value(self, date: int) -> Floats:
        """Just after any dividend then. An option that is exercised then still counts."""
        step, values = self.run.steps[date], self.held[date][0].values
        return np.maximum(values, self.run.floor) if step.event and step.event.exercisable else values

    def claim(self, date: int, start: Floats, paid: Floats, hazard: float = 0.0) -> float:
        """The value today of `paid` at exercise or, if that has not come by the start of a step, of `start`.

        Step −1 is expiry.
        """
        run, layer = self.run, Layer(start, self.run.nowhere)

        def ends(before: list[Layer]) -> Rule:
            return Rule(np.where(before[0].stopped, paid, -np.inf), before[0].stopped, hazard)

        rules: list[Rules]
        for place in range(max(date, 0), len(run.steps)):
            step, option = run.steps[place], self.held[place]
            if place > date and step.end > step.start:
                layers, rules = [layer], [lambda before: Rule(run.no_floor, run.nowhere, hazard)]
                if (
                    run.claim.exercise.american
                ):  # it is stepped again, since where it stops changes within a step
                    layers, rules = [*self._entering(place), layer], [*run.rules(step.start), ends]
                layer = run.moments.step(layers, rules, step.start, step.end)[-1]
            if step.event:
                layer = Layer(
                    self._before(step, option, layer.values, paid, place > date and step.end > step.start),
                    run.nowhere,
                )
        return float((self.read @ layer.values)[0])

    def _entering(self, date: int) -> list[Layer]:
        if not date:
            return self.run.at_expiry()
        step, held = self.run.steps[date - 1], self.held[date - 1]
        return self.run.before(step, held) if step.event else held

    def _before(
        self, step: Step, option: list[Layer], values: Floats, paid: Floats, may_stop: bool
    ) -> Floats:
        run, event, held = self.run, step.event, option[0].values
        assert event
        if event.exercisable:
            values, held = (
                values + may_stop * self._share(held) * (paid - values),
                np.maximum(held, run.floor),
            )
        if event.dividend + event.share:
            values, held = map(run.dropped(event), (values, held))
            if run.claim.exercise.american:
                values = values + self._share(held) * (paid - values)
        return values

    def _share(self, held: Floats) -> Floats:
        """Of each node's weight, in which exercise pays more."""
        mesh, gain = self.run.mesh, np.maximum(self.run.floor - held, -1.0)
        stops: Bools = gain > 0
        share = np.full(len(held), float(stops[0]))
        for node in np.flatnonzero(np.diff(stops)):
            crossing = mesh.spots[node] + np.diff(mesh.spots)[node] * gain[node] / (
                gain[node] - gain[node + 1]
            )
            share += mesh.share_above(crossing) * (1 if stops[node + 1] else -1)
        return share


def _settled(figures: Iterator[float], option: Option, name: str) -> float:
    next(figures, None)  # the first run is too rough to be compared with
    found = next(
        refined(figures, lambda coarse, fine: np.array([_GAP_SHARE * abs(fine - coarse)]), option.promise),
        None,
    )
    if not (found and found.errors[0] <= option.promise):
        error = option.strike * found.errors[0] if found else np.inf
        raise broken_promise(
            error,
            option.strike * option.promise,
            name,
            "finer runs still differ; a larger tolerance in settings may serve",
        )
    return option.strike * max(found.run, 0.0)


def _holders(option: Option, until: float) -> Callable[[], Iterator[_Holder]]:
    """Ever finer ones. Each has its nodes crowded where the boundary of the one before has passed."""
    solution, stops = solution_of(option), [until] * (2 * SAME_TIME < until < option.expiry)

    @cache
    def run(fineness: int) -> Run:
        swept, dynamics = holder(fineness // 2).swept(until) if fineness > 1 else [], solution.dynamics
        detailed = dynamics._replace(detail=(*dynamics.detail, *((spot, 0.0) for spot in swept)))
        return Run.of(solution.claim, detailed, fineness, [], stops)

    @cache
    def holder(fineness: int) -> _Holder:
        return _Holder(run(fineness), option.spot / option.strike)

    return lambda: map(holder, takewhile(lambda fineness: is_affordable(run(fineness), _PASSES), _FINENESSES))


def _credit_loss(option: Option[CreditLoss], wanted: Valuation) -> Outputs:
    if option.expiry == 0:
        return Outputs(price=0.0)

    def loss(holder: _Holder) -> float:
        paid, start = np.maximum(holder.run.floor, 0.0), holder.run.at_expiry()[0].values
        safe, risky = (
            holder.claim(-1, start, paid, hazard) for hazard in (0.0, float(option.contract.hazard))
        )
        return safe - risky

    return Outputs(
        price=(1 - option.contract.recovery)
        * _settled(map(loss, _holders(option, option.expiry)()), option, "CVA")
    )


def _exposure(option: Option[Exposure], wanted: Valuation) -> Outputs:
    time, chance = float(option.contract.times), 1 - option.contract.quantile
    if time > option.expiry + SAME_TIME:
        return Outputs(expected=0.0, at_quantile=0.0)
    if option.expiry == 0:
        gain = max((option.spot - option.strike) * (1 if option.is_call else -1), 0.0)
        return Outputs(expected=gain, at_quantile=gain)
    holders = _holders(option, time)
    roots: list[float] = []  # of the runs so far
    is_last = time > option.expiry - SAME_TIME

    def then(holder: _Holder) -> tuple[int, Floats, float]:
        growth = float(np.exp(accrued(holder.run.dynamics.rate, time)))
        if is_last:
            return -1, holder.run.at_expiry()[0].values, growth
        return (date := holder.date_of(time)), holder.value(date), growth

    def expected(holder: _Holder) -> float:
        date, values, growth = then(holder)
        return growth * holder.claim(date, values, 0 * values)

    def at_quantile(holder: _Holder) -> float:
        (date, values, growth), mesh = then(holder), holder.run.mesh

        def excess(x: float) -> float:
            above = mesh.share_above(np.exp(x))
            return growth * holder.claim(date, above if option.is_call else 1 - above, 0 * values) - chance

        ends, nudge = np.log(mesh.edges[[1, -2]]), _NEAR * holder.run.dynamics.deviation
        if roots:  # one step of Newton's method follows it from run to run
            here, beside = excess(roots[-1]), excess(roots[-1] + nudge)
            move = nudge * here / (here - beside) if here != beside else np.inf
        if roots and abs(move) < _FOLLOWED * nudge:
            roots.append(roots[-1] + move)
        elif excess(ends[int(not option.is_call)]) <= 0:
            return 0.0  # it is more likely to have been exercised
        else:
            roots.append(scipy.optimize.brentq(excess, *ends, xtol=option.promise))
        return float((mesh.reader(np.exp(roots[-1:])) @ values)[0])

    mean = _settled(map(expected, holders()), option, "expected exposure")
    if time < 2 * SAME_TIME:
        return Outputs(expected=mean, at_quantile=mean)
    return Outputs(
        expected=mean, at_quantile=_settled(map(at_quantile, holders()), option, "exposure at the quantile")
    )


GENERAL_CREDIT = (
    replace(GENERAL, contract=Exposure, price=row_by_row(_exposure), settings=("tolerance",)),
    replace(GENERAL, contract=CreditLoss, price=row_by_row(_credit_loss)),
)
