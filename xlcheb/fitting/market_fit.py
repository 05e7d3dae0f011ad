"""A Black–Scholes market from a chain of quotes: the spot, the curves and a surface, all at once.

Each round prices a ladder of strikes by induction, in the market as it stands. That makes every quote a cheap
function of the unknowns (`premium`), which is fitted under the penalties against arbitrage. The rounds end
when the inductions confirm the prices that were fitted. `docs/fitting.md` has the method.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from xlcheb.arrays import Floats
from xlcheb.engines.base import Progress
from xlcheb.errors import AccuracyError
from xlcheb.fitting.american_spreads import american_spreads
from xlcheb.fitting.carry import Carry
from xlcheb.fitting.descent import Matrix, Residuals, Term, descend, linear, scaled, widened
from xlcheb.fitting.ladder import StrikeLadder
from xlcheb.fitting.no_arbitrage import NoArbitrage
from xlcheb.fitting.premium import Market, Tangent
from xlcheb.fitting.quotes import Contracts, Quotes
from xlcheb.fitting.smiles import Smiles
from xlcheb.fitting.start import Start, first_reading
from xlcheb.models import BlackScholes

MOST_ROUNDS = 14
_OUTLIER = 2.0  # of `Quotes.misses`, unless most quotes miss by more
_PRIOR_OUTLIER = 3.0  # a forward yield may jump, as a borrow does
# In half spreads. Of how far the inductions are from the fitted prices: when the fit is settled, and when the
# premium's slopes are stale. Then the bend in the premium at which a quote gets an induction of its own.
_SETTLED, _STALE, _BENT = 0.25, 2.0, 0.3
_PILLAR_SLACK, _LEAST_SLACK = 0.25, 1e-5  # of a forward's doubt, and of the forward
_MOST_GAIN = 1.0  # of an American calendar spread, in promised accuracies
_PATIENCE = 7  # rounds, after which the quotes are taken to insist on what is left
_INERTIA = 2.0  # it grows in the first rounds, so that the wings, which no quote holds, come to rest
_ENOUGH = 3e-4  # of the cost for each quote


def fit_market(
    held: BlackScholes, spot: float | None, quotes: Quotes, progress: Progress
) -> tuple[float, BlackScholes]:
    """What is None in `held`, and the spot if that is, is fitted to usable quotes."""
    start = first_reading(quotes, spot, held.rate, held.dividend_yield)
    quotes = start.quotes
    carry = Carry.of(spot, held.rate, held.dividend_yield, quotes.terms.dividends, quotes.times, start.borrow)
    elapsed, events = timing = _timing(held, quotes)
    deviations = np.sqrt(np.maximum(start.deviations**2 - events, 0.05 * start.deviations**2))
    smiles = Smiles.around(start, deviations) if held.vol is None else None
    variances = _first_smiles(smiles, start, timing) if smiles else np.empty(0)
    state = _State(
        held, smiles, carry, variances, carry.unknowns(start.spot, start.rate, start.dividend_yield)
    )
    if len(state.x):
        state = _rounds(state, start, progress)
    market = state.market()
    vol = smiles.surface(state.variances, quotes.times, elapsed, state.forwards()) if smiles else held.vol
    return market.spot, replace(held, vol=vol, rate=market.rate, dividend_yield=market.dividend_yield)


@dataclass(frozen=True, eq=False)
class _State:
    held: BlackScholes
    smiles: Smiles | None  # None if the vol is held
    carry: Carry
    variances: Floats  # the unknowns of the smiles
    carried: Floats  # and of the carry

    @property
    def x(self) -> Floats:
        return np.concatenate([self.variances, self.carried])

    def moved_to(self, x: Floats) -> "_State":
        return replace(self, variances=x[: len(self.variances)], carried=x[len(self.variances) :])

    def thinned(self, slack: Floats) -> "_State":
        carry = self.carry.thinned(self.carried, slack)
        return replace(self, carry=carry, carried=carry.unknowns(*self.carry.market(self.carried)))

    @property
    def is_free(self) -> list[bool]:
        """Whether the vol, the spot, the rate and the yield are fitted."""
        carry = self.carry
        return [
            each is None for each in (self.held.vol, carry.spot, carry.rate.held, carry.dividend_yield.held)
        ]

    def market(self) -> Market:
        return Market(*self.carry.market(self.carried), self.held)

    def forwards(self) -> Floats:
        return self.carry.forwards(self.carried)

    def variances_of(self, contracts: Contracts) -> tuple[Floats, Matrix]:
        """With their derivatives in the unknowns."""
        if not self.smiles:
            vols = self.held.vols(contracts.strike, contracts.expiry)
            return np.maximum(vols**2 * self.held.elapsed(contracts.expiry), 1e-12), Matrix(
                (len(contracts), len(self.x))
            )
        where = contracts.series, np.log(contracts.strike)
        matrix = widened(self.smiles.at(*where), len(self.x))
        return np.maximum(matrix @ self.x, 0.01 * self.smiles.typical(*where)), matrix

    def of_carry(self, matrix: Floats) -> Matrix:
        return Matrix(np.hstack([np.zeros((len(matrix), len(self.variances))), matrix]))


def _timing(held: BlackScholes, quotes: Quotes) -> tuple[Floats, Floats]:
    """Until each expiry: the time in which the vol is at work, and the variance of the events."""
    return np.maximum(held.elapsed(quotes.times), 1e-12), held.jumped(quotes.times)


def _first_smiles(smiles: Smiles, start: Start, timing: tuple[Floats, Floats]) -> Floats:
    """Smooth and then free of arbitrage, through the variances that the quotes show."""
    quotes, rows = start.quotes, np.isfinite(start.variances)
    doubts = (start.variance_doubts + 0.02 * start.variances)[rows]
    matrix = scaled(smiles.at(quotes.series[rows], np.log(quotes.strike[rows])), 1 / doubts)
    target, prior, enough = (
        (start.variances - timing[1][quotes.series])[rows] / doubts,
        linear(*smiles.prior),
        30 * _ENOUGH * len(quotes),
    )
    x = descend([linear(matrix, target, 5 * _OUTLIER), prior], smiles.typical(*smiles.knots), enough)
    rules = NoArbitrage(smiles, x, start.forwards, timing, stiffness=1.0)
    return descend([linear(matrix, target, _OUTLIER), prior, rules.calendars, rules.butterflies], x, enough)


def _rounds(state: _State, start: Start, progress: Progress) -> _State:
    quotes, ladder = start.quotes, StrikeLadder.spanning(start.quotes, start.spot, start.deviations)
    fitted, slopes, gap, is_sound = np.zeros(len(quotes)), np.empty(0), np.inf, True
    for count in range(MOST_ROUNDS):
        if count == 1:
            state = state.thinned(np.maximum(_PILLAR_SLACK * start.forward_doubts, _LEAST_SLACK))
        market = state.market()._replace(is_rough=count == 0)
        variances, of_variance = state.variances_of(ladder)
        premiums = market.premiums(ladder, variances)
        if gap > _STALE:
            slopes = market.slopes(ladder, variances, premiums, state.is_free)
        tangent = _tangent(state, market, quotes, ladder, np.vstack([premiums, slopes]))
        prices = tangent(state.x)[0]
        gap = float(np.percentile(np.abs(prices - fitted) / quotes.half_spread, 99)) if count else 0.0
        terms, gain = [_quoted(quotes, tangent, prices), _carry_prior(state)], 0.0
        if state.smiles:
            stiffness = min(10.0 ** (1 + count), 100.0 * (1 + count))
            rules = NoArbitrage(
                state.smiles, state.x, state.forwards(), _timing(state.held, quotes), stiffness
            )
            terms += [rules.calendars, rules.butterflies, *_smile_priors(state, state.smiles, count)]
            is_sound = rules.least_share(state.x) > 0
        if state.smiles and quotes.terms.exercise.american and count:
            rungs = premiums + market.europeans(ladder, variances)
            penalty, gain = american_spreads(market, ladder, rungs, variances, of_variance, state.x)
            terms.append(penalty)
        progress(1)
        if count > 1 and is_sound and (count >= _PATIENCE or (gap < _SETTLED and gain < _MOST_GAIN)):
            break
        state = state.moved_to(descend(terms, state.x, _ENOUGH * len(quotes)))
        fitted = tangent(state.x)[0]
    if not is_sound:
        raise AccuracyError(
            "no surface without arbitrage settles on these quotes; check the spot and the dividends"
        )
    return state


def _tangent(
    state: _State, market: Market, quotes: Quotes, ladder: StrikeLadder, on_ladder: Floats
) -> Tangent:
    (variances, of_variance), (premiums, bends) = (
        state.variances_of(quotes),
        ladder.interpolated(on_ladder, quotes),
    )
    if not market.is_rough and len(rows := np.flatnonzero(bends > _BENT * quotes.half_spread)):
        exact = market.premiums(quotes.take(rows), variances[rows])
        premiums[0, rows] = np.where(np.isnan(exact), premiums[0, rows], exact)
    moves = [of_variance, *(state.of_carry(each)[quotes.series] for each in state.carry.moves)]
    return Tangent.at(state.x, market, quotes, variances, premiums, moves)


def _quoted(quotes: Quotes, tangent: Tangent, now: Floats) -> Term:
    outlier = _OUTLIER * max(1.0, 2 * float(np.median(np.abs(quotes.misses(now)[0]))))

    def misses(x: Floats) -> Residuals:
        prices, jacobian = tangent(x)
        values, slopes = quotes.misses(prices)
        return Residuals(values, lambda: scaled(jacobian(), slopes), outlier)

    return misses


def _carry_prior(state: _State) -> Term:
    matrix, target = state.carry.prior()
    return linear(state.of_carry(matrix), target, _PRIOR_OUTLIER)


def _smile_priors(state: _State, smiles: Smiles, count: int) -> list[Term]:
    (matrix, target), width = smiles.prior, len(state.x)
    inertia = _INERTIA * min(count, 3) ** 2 / smiles.typical(*smiles.knots)
    staying = widened(Matrix(sparse.diags_array(inertia)), width)
    return [linear(widened(matrix, width), target), linear(staying, inertia * state.variances)]
