"""The paper's induction for puts and calls: one Γ, a column for each strike, and a date for each maturity.

Beyond each end of the domain the value is a line a + bS. The paper takes the payoff below and zero above.
Here each line is the payoff's, held to the best exercise date, which also serves calls and Europeans. The
grid holds the value less the upper line, whose expectation is exact. That is bounded even for a call, and
zero above the domain. As in the paper, the step next to expiry is a European price.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlcheb.arrays import Bools, Floats, Ints
from xlcheb.chebyshev.tensor import Grid, Polynomial
from xlcheb.engines.greeks import JUMP_SIZES, JUMP_WEIGHTS
from xlcheb.induction.grid import GridProgram, run
from xlcheb.models.law import Law
from xlcheb.models.process import Process
from xlcheb.moments.step import Moments


class Setting(NamedTuple):
    """What the options of one induction share."""

    law: Law
    process: Process
    grid: Grid
    pattern: tuple[tuple[float, bool], ...]
    moments: Callable[[float], Moments]  # of a step of this length
    american: bool  # whether the option can be exercised just after a jump


def holding_values(
    setting: Setting, strikes: Floats, is_call: Bools, columns: Ints, counts: Ints, spots: Floats, jumps: bool
) -> Floats:
    """Price, delta and gamma without exercise today, of options `counts` steps from expiry.

    `strikes` and `is_call` describe the columns, and the other arrays the options. A fourth row holds
    the mean gain at a jump if `jumps`, and otherwise 0.
    """
    law, process, grid, pattern, moments, american = setting
    assert process.level and process.put
    steps, x, sign = int(counts.max()), grid.axis(), np.where(is_call, 1.0, -1.0)
    levels = process.level(x)
    basis = np.column_stack([np.ones(len(x)), levels])  # a line is its a and b, for each column
    payoff = np.array([-sign * strikes, sign])
    back = [pattern[k % len(pattern)] for k in range(steps)]
    carry = np.exp(-np.outer([dt for dt, _ in back], [law.rate, law.dividend_yield]))[:, :, None]
    upper, lower = (_lines(payoff, end, back, carry) for end in (basis[0], basis[-1]))
    held = upper[:-1] * carry

    # By parity, the expected payoff less the expected upper line is a put and a line.
    dt = back[0][0]
    european = np.column_stack([process.put(0.0, dt, x, strike) for strike in strikes.tolist()])
    european += basis @ ((payoff * is_call - upper[0]) * carry[0] / carry[0, 0])

    def tail(date: int) -> Floats:
        k = steps - 1 - date
        if k == 0:
            return european
        step, line = moments(back[k][0]), lower[k] - upper[k]
        return step.below[:, None] * line[0] + step.below_level[:, None] * line[1]

    def rule(date: int, expectation: Floats) -> Floats:
        k = steps - 1 - date
        value = carry[k, 0] * expectation + basis @ (held[k] - upper[k + 1])
        if not back[k][1]:
            return value
        return np.maximum(value, np.maximum(basis @ (payoff - upper[k + 1]), -basis @ upper[k + 1]))

    def matrix(date: int) -> Floats:
        k = min(max(steps - 1 - date, 1), steps - 1)  # at expiry the grid holds zeros, so any Γ will do
        return moments(back[k][0]).matrix

    program = GridProgram(grid, steps, matrix, np.zeros_like(european), rule, tail)
    expectations = run(program, keep=(steps - counts).tolist()).continuation

    def after_jump(count: int, column: int, spot: float) -> float:
        landed, k = spot * np.exp(law.jump_mean + law.jump_vol * JUMP_SIZES), count - 1
        lines, states = np.column_stack([np.ones(len(landed)), landed]), np.log(landed)
        inside = expectations[steps - count](np.clip(states, x.min(), x.max()))[:, column]
        value = lines @ held[k][:, column] + carry[k, 0] * inside * (states <= x.max())
        value = np.where(states < x.min(), lines @ (lower[k] * carry[k])[:, column], value)
        return float((np.maximum(value, lines @ payoff[:, column]) if american else value) @ JUMP_WEIGHTS)

    found = np.zeros((4, len(spots)))
    for count in np.unique(counts).tolist():
        rows = np.flatnonzero(counts == count)
        a, b = held[count - 1][:, columns[rows]]
        value = _read(expectations[steps - count], columns[rows], spots[rows], law.power)
        found[:3, rows] = carry[count - 1, 0] * value + [a + b * spots[rows], b, 0 * b]
    if jumps:
        found[3] = list(map(after_jump, counts, columns, spots)) - found[0]
    return found


def _lines(payoff: Floats, end: Floats, back: list[tuple[float, bool]], carry: Floats) -> Floats:
    """The value beyond one end of the domain, after each number of steps back from expiry."""
    payoff = payoff * (end @ payoff > 0)
    lines, gain = np.empty((len(back) + 1, *payoff.shape)), end @ payoff
    lines[0] = payoff
    for k, (_, right) in enumerate(back):
        line = lines[k] * carry[k]
        lines[k + 1] = np.where(gain > end @ line, payoff, line) if right else line
    return lines


def _read(polynomials: Polynomial, columns: Ints, spots: Floats, power: float) -> Floats:
    """Each option's own polynomial at its spot, with two derivatives in the spot."""
    x = np.expm1(power * np.log(spots)) / power if power else np.log(spots)
    family = (polynomials, polynomials.derivative(1), polynomials.derivative(2))
    value, first, second = (p(x)[np.arange(len(x)), columns] for p in family)
    slope = spots ** (power - 1)  # dx/dS
    return np.array([value, first * slope, second * slope**2 + first * (power - 1) * slope / spots])
