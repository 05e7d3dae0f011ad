"""What has no peer: an empty cache, a second core, a million options and a new process."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numba
import numpy as np

import xlcheb
from benchmarks.chains import Chain
from benchmarks.speed import stock
from benchmarks.speed.lognormal import arguments, our_prices, paper_surface
from benchmarks.speed.other_models import CEV, MERTON
from benchmarks.speed.timing import timed
from xlcheb import cache

UNRELATED = 1500
_FIRST_PRICE = "import xlcheb; xlcheb.price('bs(vol=0.25, rate=0.03)', 100, 100, 1)"


def measure(chain: Chain) -> Iterator[tuple[str, str]]:
    """Expects the chain to be precomputed, and empties the cache."""
    cores, random = numba.get_num_threads(), np.random.default_rng(5)
    tenth, million = (chain.take(random.integers(chain.size, size=n)) for n in (100_000, 1_000_000))
    million = million._replace(vol=million.vol * random.uniform(0.99, 1.01, million.size))
    million, tenth = arguments(million), arguments(tenth)
    xlcheb.price(*million)  # fills any patch that the new vols need
    together = timed(xlcheb.price, *million)[0]
    numba.set_num_threads(1)
    alone, smaller = timed(xlcheb.price, *million)[0], timed(xlcheb.price, *tenth)[0]
    numba.set_num_threads(cores)
    yield "A million options, one thread", f"{alone:.1f} s, {alone / smaller:.1f} times 100,000"
    yield f"The same on {cores} cores", f"{alone / together:.2f}× faster"
    yield from stock.scaling(chain)
    if sys.platform == "linux":
        import resource

        yield (
            "Peak memory of this whole run",
            f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB",
        )

    run = partial(subprocess.run, check=True, capture_output=True)
    run([sys.executable, "-c", _FIRST_PRICE])
    yield "New process to first price", f"{timed(run, [sys.executable, '-c', _FIRST_PRICE])[0]:.1f} s"
    yield "`xlcheb --help`", f"{timed(run, [sys.executable, '-m', 'xlcheb', '--help'])[0]:.2f} s"

    for model in (xlcheb.BlackScholes(0.25, 0.03), xlcheb.Merton(**MERTON), xlcheb.CEV(**CEV)):
        cache.clear()
        yield f"Empty cache: one `{model.name}` option", f"{timed(xlcheb.price, model, 100, 100, 1)[0]:.2f} s"
    for name, options in (
        ("the paper's surface", paper_surface()),
        (f"{UNRELATED:,} unrelated options", _unrelated(random)),
    ):
        cache.clear()
        yield f"Empty cache: {name}", f"{timed(our_prices, options)[0]:.1f} s"


def _unrelated(random: np.random.Generator) -> Chain:
    """A day to ten years, and vols from 8% to 150%."""
    expiry, vol = np.exp(random.uniform(np.log([1 / 365, 0.08]), np.log([10, 1.5]), (UNRELATED, 2))).T
    spot = 100 * np.exp(random.normal(size=UNRELATED) * np.minimum(vol * np.sqrt(expiry), 0.7))
    rate, dividend_yield = random.uniform(0, 0.1, (2, UNRELATED))
    return Chain(
        random.random(UNRELATED) < 0.5, spot, np.full(UNRELATED, 100.0), expiry, vol, rate, dividend_yield
    )
