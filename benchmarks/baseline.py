"""`python -m benchmarks.baseline record|compare FILE`: shows that a change of the code changed no answer.

It draws a few thousand formulas over every engine, the same at each run, and some of them faulty. Record them
before the change and compare after it. It calls only the public functions, so it runs on any release.
"""

import json
import random
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import xlcheb
from xlcheb import udfs

ROUNDING = 1e-9  # relative, or absolute below 1
FAULTS = (None, "x", -1.0, 1e40, "#N/A", [[1.0, 2.0], [3.0, 4.0]], "2027-03-04")
TWINS = {"DC_ERROR": "price_error"}
Call = tuple[str, list[Any]]


def calls() -> Iterator[Call]:
    draw = random.Random(12)
    between, pick = lambda low, high: round(draw.uniform(low, high), 4), lambda *choices: draw.choice(choices)

    def model(*families: str) -> str:
        vol, rates = between(0.12, 0.5), f"rate={pick(0.03, 0.05, -0.01)}, yield={pick(0, 0, 0.02)}"
        return {
            "bs": f"bs(vol={vol}, {rates})",
            "curves": f"bs(vol=curve(0.5:{vol}, 2:{vol + 0.02}), "
            f"rate=curve(0.25:0.01, 1:{between(0, 0.06)}))",
            "zero": f"bs(vol=0, {rates})",
            "merton": f"merton(vol={vol}, intensity={between(0.1, 1)}, jump_mean=-0.2, "
            f"jump_vol=0.2, {rates})",
            "cev": f"cev(sigma={vol * 10}, beta=1, {rates})",
            "heston": "heston(variance=0.04, reversion=2, long_variance=0.05, vol_of_vol=0.4, "
            f"correlation=-0.6, {rates})",
            "bs2": f"bs2(vol1={vol}, vol2=0.2, correlation={between(-0.5, 0.8)}, rate=0.03, yield1=0.05)",
        }[pick(*families)]

    def option(*families: str) -> list[Any]:
        return [model(*families), between(70, 130), 100.0, pick(0.0, *[between(0.05, 2)] * 15)]

    usual = ("bs", "bs", "bs", "curves", "merton", "cev")
    every = (*usual, *usual, "heston", "bs2")

    def kind() -> str:
        return pick("put", "call")

    def exercise() -> Any:
        return pick("american", "american", "european", 4.0, [[0.1], [0.3]])

    def paid() -> Any:
        return pick(None, None, [[0.2, between(0.1, 3)], [0.7, 1.0]])

    plain = ("scheme=plain, nodes=60", "steps=16", "moments=fourier, nodes=80", "moments=density")
    legs = [[1.0, "put", 100.0], [-1.0, "put", 90.0]], [[5.0, "digital call", 105.0], [1.0, "put", 95.0]]
    for _ in range(100):
        drawn: list[Call] = []
        for name in ("DC_GREEKS",) * 12 + ("DC_ERROR", "DC_PRICE") * 3:
            settings = pick(*[None] * 6, "accuracy=high", "tolerance=0.01")
            drawn.append((name, [*option(*usual * 2, "zero"), kind(), exercise(), paid(), None, settings]))
        output, style = pick("price", "delta", "gamma"), pick("up-out", "up-in", "down-out", "down-in")
        barrier = [style, 135.0 if "up" in style else 75.0, pick(0.0, 2.0), pick("continuous", 6.0)]
        one, strikes = option(*every), [[80.0, 100.0, None], [110.0, -1.0, 120.0]]
        drawn += [
            ("DC_GREEKS", [*option(*every), kind(), exercise(), pick(None, paid()), None, pick(*plain)]),
            ("DC_GREEKS", [*option("heston"), kind(), exercise(), pick(None, None, paid())]),
            ("DC_PRICE", [model(*usual), 100.0, strikes, 46500.0, kind(), None, [[46400.0, 1.0]], 46380.0]),
            *[("DC_IMPLIED_VOL", [between(1, 30), *option(*every), kind(), exercise(), paid()])] * 2,
            ("DC_BOUNDARY", [one[0], *one[2:], kind(), paid()]),
            ("DC_PAYOFF", [*one[:2], pick(*legs), one[3], exercise(), None, output]),
            ("DC_BARRIER", [*option(*every), kind(), *barrier, exercise(), None, output]),
            ("DC_SWING", [*option(*every), 8.0, 3.0, pick(0.0, 2.0), kind(), None, output]),
            ("DC_CVA", [*option(*every), 0.02, 0.4, kind(), exercise()]),
            ("DC_EXPOSURE", [*option(*every), [[0.0], [0.2]], kind(), pick("european", 4.0)]),
            ("DC_BASKET", [model("bs2", "bs2", "bs"), 95.0, *one[1:], pick("max", "spread"), kind(), 4.0]),
        ]
        yield from drawn
        for name, arguments in draw.sample(drawn, 8):
            place = draw.randrange(len(arguments))
            yield name, [*arguments[:place], pick(*FAULTS), *arguments[place + 1 :]]


def answers(name: str, arguments: list[Any]) -> list[Any]:
    """The cells, and then what the function's twin gives in Python."""
    cells = np.ravel(np.array(getattr(udfs, name)(*arguments), dtype=object)).tolist()
    try:
        value = getattr(xlcheb, TWINS.get(name, name[3:].lower()))(*arguments)
    except xlcheb.XlchebError as error:
        return [*cells, f"{type(error).__name__} {error}"]
    except Exception as error:
        return [*cells, f"Crash {error!r}"]
    return cells + np.ravel(list(vars(value).values()) if name == "DC_GREEKS" else value).tolist()


def compare(recorded: list[list[Any]]) -> int:
    worst, reworded, changed = 0.0, {}, 0
    for call, old in zip(calls(), recorded, strict=True):
        new = answers(*call)
        same = len(new) == len(old)
        for was, now in zip(old, new, strict=False):
            if isinstance(was, str) or isinstance(now, str):
                same &= str(was).split(" ")[0] == str(now).split(" ")[0]
                if same and was != now:
                    reworded[was[:45]] = f"{was}\n   now {now}"
            elif not (np.isnan(was) and np.isnan(now)):
                gap = abs(now - was) / max(1.0, abs(was))
                same &= gap <= ROUNDING
                worst = max(worst, gap if same else 0.0)
        if not same:
            changed += 1
            print(f"Changed: {call}\n   was {old[:3]} ... {old[-1]}\n   now {new[:3]} ... {new[-1]}")
    print(*(f"Reworded: {each}" for each in reworded.values()), sep="\n")
    print(f"{changed} of {len(recorded):,} formulas changed. The others differ by at most {worst:.1e}.")
    return int(changed > 0)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["record", file]:
            Path(file).write_text(json.dumps([answers(*call) for call in calls()]), encoding="ascii")
        case ["compare", file]:
            sys.exit(compare(json.loads(Path(file).read_text(encoding="ascii"))))
        case _:
            sys.exit(__doc__)
