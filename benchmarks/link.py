"""`python -m benchmarks.link`, on Windows or under Wine: what a filled-down formula spends in the link.

The peer is the protocol of xlwings' own server, with a trip for each function of the formula. Only the time
inside COM calls counts, which includes Python's work, since the VBA runs in a slow interpreter here.
"""

import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import pytest
from pyopenvba.interpreter._values import EMPTY

from tests.addin.simulator import Excel
from tests.windows.com import Dispatch
from tests.windows.dll import RealDll, array
from xlcheb.addin.build import build_addin

ROWS = [(round(0.2 + row / 20_000, 5), round(80 + row / 50, 2)) for row in range(2000)]


def measure(excel: Excel) -> None:
    def ours(vol: float, strike: float) -> float:
        return excel.evaluate(f"=DC_PRICE(DC_BS({vol},0.03),100,{strike},1)")

    ours(0.25, 100.0)
    server = excel.dll.server
    module = server.call("Module", "xlcheb.addin.server")

    def ask(name: str, *arguments: object) -> float:
        return server.call(
            "Var", server.call("Call", module, "evaluate", array(name, array(*arguments), False))
        )

    def peer(vol: float, strike: float) -> float:
        return ask("DC_PRICE", ask("DC_BS", vol, 0.03, EMPTY), 100.0, strike, 1.0, *[EMPTY] * 5)

    def timed(price: Callable[[float, float], float]) -> tuple[float, float, list[float]]:
        seconds, trips = Dispatch.seconds, Dispatch.trips
        prices = [price(*row) for row in ROWS]
        return Dispatch.seconds - seconds, (Dispatch.trips - trips) / len(ROWS), prices

    for row in ROWS[::20]:  # Fills the cache.
        peer(*row)
    (old, old_trips, expected), (new, new_trips, prices) = timed(peer), timed(ours)
    if prices != expected:
        sys.exit("The two protocols gave different prices.")
    print(f"{len(ROWS):,} rows, by xlwings' protocol: {old:.2f} s, {old_trips:.0f} COM calls a row")
    print(
        f"{len(ROWS):,} rows, by the add-in: {new:.2f} s, {new_trips:.0f} a row; {new / old:.3f} of that time"
    )


def main() -> None:
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        pytest.MonkeyPatch.context() as patch,
    ):
        os.environ["XLCHEB_CACHE"] = folder
        build_addin(addin := Path(folder, "xlcheb.xlam"))
        excel = Excel(addin, patch, dll=RealDll())
        try:
            measure(excel)
        finally:
            excel.app.run("EndPython")


if __name__ == "__main__":
    main()
