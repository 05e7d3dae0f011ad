"""Today's value function at ever finer runs, and what is read from it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from xlcheb import cache as store
from xlcheb.arrays import Bools, Floats
from xlcheb.engines.accuracy import BOUNDARY_BAND, broken_promise, greek_promise
from xlcheb.engines.general.induction import Claim, Run
from xlcheb.engines.general.mesh import DEGREE, Mesh
from xlcheb.engines.greeks import DAY, POINT
from xlcheb.engines.refinement import refined
from xlcheb.market.curve import accrued
from xlcheb.models.dynamics import Dynamics

FINENESSES = (1, 2, 4, 8, 16, 32)
_MOST_FULL_NODES = 2600  # where Γ or the jumps are a full matrix
_MOST_WORK = 3e8  # nodes times steps, with a full matrix counted as a band of a tenth its size
_GAP_SHARE = (
    1.2  # the error mostly falls fourfold from run to run, but unevenly where a kink lies between edges
)
_FIRST_DOUBT = 4.0  # the first run is too rough to show how the second errs
_DATED_DOUBT = 2.5  # a bump sees on which nodes a date's boundary falls, so its error is uneven
_NEAR = 0.05  # of the spot
_BESIDE = np.array([0.0, -0.15, 0.15])  # deviations: two runs may agree by chance at one spot
_BUMP, _RATE_BUMP, _LEAST_BUMP = (
    1e-6,
    3e-5,
    1e-8,
)  # the second is a share of the rate: a boundary moves with its log
_ORDERS = {"price": 0, "delta": 1, "gamma": 2}


class Today(NamedTuple):
    """One run's result. It serves every spot."""

    mesh: Mesh
    values: Floats
    decay: Floats
    stopped: Bools
    steps: int

    def boundaries(self) -> list[float]:
        """Where stopping starts or ends, away from the mesh's ends."""
        spots, changes = self.mesh.spots, np.flatnonzero(np.diff(self.stopped))
        changes = changes[(changes > 2 * DEGREE) & (changes < len(spots) - 2 * DEGREE)]
        found = (spots[changes] + spots[changes + 1]) / 2
        return found[np.diff(np.log(found), prepend=-np.inf) > 0.02][:4].tolist()

    def is_stopped(self, spots: Floats) -> Bools:
        return np.interp(spots, self.mesh.spots, self.stopped) > 0.5


@dataclass(frozen=True, eq=False)
class Solution:
    claim: Claim
    dynamics: Dynamics
    bumped: Callable[[str, float], Dynamics]  # for "vega" or "rho", by so much
    kind: type[Run] = Run

    def output(self, name: str, spot: float, allowed: float) -> tuple[float, float, Today]:
        """Per unit of strike, with its error. `allowed` is the price's."""
        spots = spot * np.exp(_BESIDE * max(self.dynamics.deviation, 1e-3))

        def readings() -> Iterator[tuple[Today, Floats, int]]:
            for fineness in FINENESSES:
                if fineness > 2 and self._today(fineness, "") is None:
                    return
                if today := self._today(fineness, ""):
                    yield today, self._read(name, fineness, today, spots), fineness

        def errors(coarse: tuple[Today, Floats, int], fine: tuple[Today, Floats, int]) -> Floats:
            """As a share of what is allowed."""
            gaps = np.abs(fine[1] - coarse[1]) * (_FIRST_DOUBT if fine[2] == FINENESSES[1] else 1.0)
            if (
                self.dynamics.step and self.claim.knock
            ):  # the error of a barrier then falls as the step's root
                gaps *= 2.5
            if name == "price":
                return np.array([_GAP_SHARE * gaps.max() / allowed + 0.02])
            gaps /= greek_promise(name, fine[1])
            is_alike = fine[0].is_stopped(spots) == coarse[0].is_stopped(spots)
            if name in ("vega", "rho") and not self.claim.exercise.american:
                gaps = _DATED_DOUBT * np.full(len(gaps), (gaps * is_alike).max())
            (now, cell), (before, _) = (_distance(each[0], spot) for each in (fine, coarse))
            doubt = abs(now - before) + 2 * cell
            if name == "gamma" and now + doubt <= 1:
                return np.zeros(1)
            # Both runs may have the spot on the wrong side of a boundary that is still moving.
            is_unsure = now <= 2 * doubt and (name == "gamma" or doubt > 0.5)
            return np.array([np.inf if is_unsure else max(1.3 * gaps[0], 0.4 * (gaps * is_alike).max())])

        found = next(refined(readings(), errors, 1.0), None)
        most = allowed if name == "price" or not found else greek_promise(name, found.run[1][0])
        if not (found and found.errors[0] <= 1):
            raise _Unsettled(name, most * found.errors[0] if found else np.inf, most)
        return float(found.run[1][0]), float(most * found.errors[0]), found.run[0]

    def _read(self, name: str, fineness: int, today: Today, spots: Floats) -> Floats:
        if name in _ORDERS:
            values, exact = (
                today.mesh.reader(spots, _ORDERS[name]) @ today.values,
                self._stopping(name, spots),
            )
        elif name == "theta":
            values, exact = DAY * (today.mesh.reader(spots) @ today.decay), 0 * spots
        else:
            moved = self._today(fineness, name)
            assert moved
            values, exact = (
                POINT * (today.mesh.reader(spots) @ (moved.values - today.values)) / self._bump(name),
                0 * spots,
            )
        return np.where(today.is_stopped(spots), exact, values)

    def _bump(self, name: str) -> float:
        rate = abs(accrued(self.dynamics.rate, np.array(self.claim.expiry))) / self.claim.expiry
        return _BUMP if name == "vega" else float(np.clip(_RATE_BUMP * rate, _LEAST_BUMP, _BUMP))

    def _stopping(self, name: str, spots: Floats) -> Floats:
        cash, shares = np.array(self.claim.lines)[np.searchsorted(self.claim.breaks, spots)].T
        return (cash + shares * spots, shares, 0 * shares)[_ORDERS[name]]

    def _boundaries(self, fineness: int) -> list[float]:
        coarser = self._today(fineness // 2, "") if fineness > 1 else None
        return coarser.boundaries() if coarser else []

    def run(self, fineness: int) -> Run:
        """It is laid out around the boundaries that the one before has found."""
        return self.kind.of(self.claim, self.dynamics, fineness, self._boundaries(fineness))

    @cached_property
    def _today(self) -> Callable[[int, str], Today | None]:
        """By way of the cache. A bumped run keeps the mesh and the dates, and one that is too large is
        None."""

        def solve(fineness: int, bump: str) -> bytes:
            if not is_affordable(run := self.run(fineness)):
                return b"-"
            run = replace(run, dynamics=self.bumped(bump, self._bump(bump))) if bump else run
            layers = run.solve().layers
            decay = run.moments.decay(layers[-1], self.claim.expiry) * ~layers[-1].stopped
            return np.concatenate(
                [[len(run.steps)], layers[-1].values, decay, layers[-1].stopped, run.mesh.edges]
            ).tobytes()

        def today(fineness: int, bump: str) -> Today | None:
            key, own = self.dynamics.key, repr((self.claim, fineness, bump)).encode()
            [kept] = (
                store.recall("general", key, [own], lambda _: [solve(fineness, bump)])
                if key
                else [solve(fineness, bump)]
            )
            if len(kept) == 1:
                return None
            numbers = np.frombuffer(kept)
            nodes = 1 + DEGREE * ((len(numbers) - 5) // (3 * DEGREE + 1))
            values, decay, stopped = numbers[1 : 1 + 3 * nodes].reshape(3, -1)
            return Today(Mesh(numbers[1 + 3 * nodes :]), values, decay, stopped > 0, int(numbers[0]))

        return cache(today)


class _Unsettled(ArithmeticError):
    """An output, its error, and what is allowed."""


def in_currency(
    solution: Solution, names: list[str], spot: float, strike: float, allowed: float, size: float = 1.0
) -> dict[str, float | str]:
    """The price with its error and method, and those other outputs."""
    found: dict[str, float | str] = {}
    for name in ("price", *names):
        unit = size * strike ** {"delta": 0, "gamma": -1}.get(name, 1)
        try:
            value, error, today = solution.output(name, spot / strike, allowed)
        except _Unsettled as unsettled:
            raise broken_promise(unit * unsettled.args[1], unit * unsettled.args[2], name) from None
        found[name] = unit * value
        if name == "price":
            found["error"] = strike * error  # for each lot
            found["method"] = (
                f"A Chebyshev induction on {len(today.mesh.halves)} polynomials of degree {DEGREE} in the "
                "spot. "
                f"Time steps: {today.steps}."
            )
    return found


def is_affordable(run: Run, passes: int = 1) -> bool:
    nodes, is_full = len(run.mesh.spots), bool(run.dynamics.jumps or run.dynamics.step)
    work = passes * run.claim.rights[0] * nodes * len(run.steps) * (nodes / 40 if is_full else 10)
    return work <= _MOST_WORK and not (is_full and nodes > _MOST_FULL_NODES)


def _distance(today: Today, spot: float) -> tuple[float, float]:
    """From the nearest boundary, and the space between the nodes there, in bands."""
    spots, changes = today.mesh.spots, np.flatnonzero(np.diff(today.stopped))
    distances, band = np.abs((spots[changes] + spots[changes + 1]) / 2 - spot), BOUNDARY_BAND * max(spot, 1.0)
    if not len(changes) or distances.min() > _NEAR * spot:
        return _NEAR * spot / band, 0.0
    return distances.min() / band, np.diff(spots)[changes[distances.argmin()]] / band
