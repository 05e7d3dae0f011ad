"""The few sentences that head a chain report."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from xlcheb.fitting.arbitrage import Breach
from xlcheb.reading.dates import DAYS_A_YEAR, write_date
from xlcheb.workbooks.reports.analysis import AnalysedChain, Series
from xlcheb.workbooks.reports.layout import counted, sentence

Finding = tuple[str, str]
_MONTH = 30 / DAYS_A_YEAR
_HARD_TO_BORROW = 0.05  # a yield beyond the dividends
_STALE_SPOT = 2e-4  # of the spot: a gap that shows in the first expiries' borrow
_GOOD_FIT = 0.9  # the share of fair values within bid and ask
_MEAN_SIZE = (2 / np.pi) ** 0.5  # of a normal move, in standard deviations


def leading(chain: AnalysedChain) -> list[Series]:
    """The expiries of the largest market that have a vol at the money."""
    return [each for each in chain.series if not each.market and each.expiry.quoted_vol > 0]


def about_a_month(series: list[Series]) -> Series:
    return min(series, key=lambda each: abs(each.expiry.years - _MONTH))


def findings(chain: AnalysedChain, broken: list[Breach]) -> Iterator[Finding]:
    if chain.unfitted:
        rest = "Prices are at the input's vol, else at the mid's, else at the smile's"
        yield "Partly fitted" if chain.markets else "Not fitted", f"{sentence(chain.unfitted)}. {rest}."
    if (series := leading(chain)) and chain.is_lognormal:
        yield from _vols(chain, series)
    if series and chain.is_fitted[series[0].rows[0]]:
        yield from _carry(chain, series)
    if (rows := chain.is_fitted & chain.is_quoted).any():
        yield (
            "Fit",
            f"{chain.inside[rows].mean():.1%} of {rows.sum():,} fair values lie within bid and "
            f"ask.{_edge(chain)}",
        )
        if chain.inside[rows].mean() < _GOOD_FIT:
            remedy = "Leave the yield out, give the spot as implied, and check the date and the dividends"
            yield "Poor fit", f"The quotes are stale, or at odds with the inputs. {remedy}."
    yield "Exercise", _exercise(chain)
    if chain.fields.quotes:
        rules = ", ".join(
            f"{rule} {n:,}" for rule, n in Counter(b.rule.lower() for b in broken).most_common()
        )
        worst = f"{len(broken):,} ({rules}), the largest by {broken[0].amount:,.2f}." if broken else "None."
        yield "Bounds broken", worst
    if others := max((each.market for each in chain.series), default=0):
        yield "Other markets", f"This page shows the largest. The other sheets have {others:,} more."
    if chain.failures:
        first = str(chain.failures[min(chain.failures)]).split(";")[0]
        yield (
            "Not priced",
            f"{counted(len(chain.failures), 'row')}; the sheet Options says why. The first: {first}.",
        )


def _vols(chain: AnalysedChain, series: list[Series]) -> Iterator[Finding]:
    month = about_a_month(series)
    near = month.expiry
    levels = {each.label: each.expiry.quoted_vol for each in (series[0], month, series[-1])}
    yield "Vol", f"At the money: {', '.join(f'{vol:.1%} to {label}' for label, vol in levels.items())}."
    moves = {each.label: each.expiry for each in (series[0], month)}
    texts = (
        f"±{e.implied_move:.1%} (±{e.implied_move * e.forward:,.2f}) by {label}" for label, e in moves.items()
    )
    yield "Implied move", f"The straddles price {' and '.join(texts)}."
    for market in chain.markets:
        if (move := market.earnings_move) is not None and month.rows[0] in market.source.rows:
            size = f"a move of {move:.1%} as a standard deviation, or ±{_MEAN_SIZE * move:.1%} on average"
            said = f"{size}. The smiles and the surface leave it out" if move else "no extra move"
            yield "Earnings", f"For {write_date(market.source.earnings or 0)} the quotes imply {said}."
    if np.isfinite(skew := 100 * near.risk_reversal):
        dearer, other = ("calls", "puts") if skew > 0 else ("puts", "calls")
        yield (
            "Skew",
            f"To {month.label}, 25-delta {dearer} are {abs(skew):.1f} vol points over {other}, "
            f"and the butterfly is {100 * near.butterfly:+.1f}.",
        )


def _carry(chain: AnalysedChain, series: list[Series]) -> Iterator[Finding]:
    market = next(each.source for each in chain.markets if series[0].rows[0] in each.source.rows)
    if market.held.values()["dividend_yield"] is not None:
        return
    borrows = {each.label: each.expiry.borrow for each in (about_a_month(series), series[-1])}
    levels = " and ".join(f"{borrow:.2%} a year to {label}" for label, borrow in borrows.items())
    beyond = "beyond the dividends" if market.quotes.terms.dividends else "which includes any dividends"
    is_hard = max(borrows.values()) > _HARD_TO_BORROW
    yield "High borrow" if is_hard else "Borrow", f"The forwards imply {levels}, {beyond}."
    if market.spot and len(series) > 2 and not is_hard:
        first, usual = series[0].expiry, np.median([each.expiry.borrow for each in series])
        if abs(gap := (usual - first.borrow) * first.years) > _STALE_SPOT:
            yield (
                "Spot",
                f"The first forward suits a spot near {market.spot * np.exp(gap):,.2f} and not "
                f"{market.spot:,.2f}, "
                "which distorts the early borrows and the exercise list. Give the spot as implied.",
            )


def _edge(chain: AnalysedChain) -> str:
    edge = np.where(chain.is_fitted & ~chain.inside, np.nan_to_num(chain.beyond), 0.0)
    if not edge[row := int(np.abs(edge).argmax())]:
        return ""
    side = "offered {:,.2f} below" if edge[row] > 0 else "bid {:,.2f} above"
    return f" Furthest out: the {_named(chain, row)} is {side.format(abs(edge[row]))} its value."


def _exercise(chain: AnalysedChain) -> str:
    unknown = f" For {counted(chain.undecided, 'option')} no gain could be found." * bool(chain.undecided)
    if not len(rows := np.flatnonzero(chain.gain > 0)):
        return f"No option gains from exercise today.{unknown}"
    kinds = " and ".join(counted(n, kind) for kind, n in sorted(Counter(chain.listing.type[rows]).items()))
    held = chain.listing.open_interest[rows]
    interest = f", with an open interest of {np.nansum(held):,.0f}" * bool(np.isfinite(held).any())
    most = chain.gain[rows].max()
    return f"Better exercised today: {kinds}{interest}. The largest gain is {most:,.3f} a share.{unknown}"


def _named(chain: AnalysedChain, row: int) -> str:
    label = next(each.label for each in chain.series if row in each.rows)
    return f"{chain.strike[row]:.10g} {chain.listing.type[row]} of {label}"
