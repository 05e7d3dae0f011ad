"""A seeded sample that reaches every kernel. As a program, it prints the exact results as JSON."""

import json
import random

from xlcheb import udfs


def models(draw):
    vol, rate, dividend_yield = draw(0.1, 0.6), draw(-0.01, 0.08), draw(0, 0.05)
    yield udfs.DC_BS(vol, rate, dividend_yield)
    yield udfs.DC_BS(vol, udfs.DC_CURVE([[0.2, 1.0]], [[rate, rate + 0.01]]), dividend_yield)
    yield udfs.DC_MERTON(vol, rate, draw(0.1, 1), draw(-0.3, 0.1), draw(0, 0.3), dividend_yield)
    beta = draw(0.3, 1.8)
    yield udfs.DC_CEV(vol * 100 ** (1 - beta / 2), beta, rate, dividend_yield)


def calls():
    draw = random.Random(11).uniform
    strikes, kinds = [[70.0, 100.0, 120.0]], [["put"], ["call"]]
    yield "DC_GREEKS", udfs.DC_MERTON(0.2, 0.04, 0.5, -0.15, 0.15, 0.01), 100, strikes, 0.5
    yield "DC_GREEKS", udfs.DC_BS(0.1, -0.005, -0.03), 100, strikes, 2  # two boundaries
    yield "DC_GREEKS", udfs.DC_CEV(20, 0.4, 0.04), 100, strikes, 2  # next to zero
    yield "DC_GREEKS", udfs.DC_HESTON(0.04, 2, 0.05, 0.3, -0.7, 0.03), 100, 100, 0.25
    yield (
        "DC_IMPLIED_VOL",
        [[8.0, 9.0, 12.0]],
        udfs.DC_BS(0.2, 0.04, 0.02),
        100,
        [[95.0, 100.0, 105.0]],
        0.5,
        kinds,
    )
    yield "DC_GREEKS", udfs.DC_KOU(0.2, 0.04, 1, 0.3, 0.05, 0.1), 100, 100, 0.25
    quarterly = [[0.02 + quarter / 4, 0.6] for quarter in range(6)]
    for borrow in (-0.01, 0.0, 0.02, 0.07):  # regions that are born in the tail, next to the strike, or never
        yield (
            "DC_GREEKS",
            udfs.DC_BS(0.2, 0.04, borrow),
            100,
            [[70.0, 100.0, 135.0]],
            1.4,
            kinds,
            None,
            quarterly,
        )
    monday, mixed = 46377, [[46386, 0.3, 0.01], [46420, None, 0.02]]
    for closed, today in ((0.1, monday), (0, monday + 0.6), (0, monday + 5)):  # the last is a Saturday
        clock = udfs.DC_CLOCK(closed, monday + 4, [[46386, 0.06], [46400, 0.03]])
        option = udfs.DC_BS(0.25, 0.05, 0.03, clock), 100, strikes, monday + 50, kinds
        yield "DC_GREEKS", *option, None, mixed, today
        yield "DC_EXERCISE_GAIN", *option, mixed, today, None, 3
    yield "DC_BOUNDARY", option[0], 100, monday + 30, "put", mixed, monday
    for model in models(random.Random(12).uniform):
        yield "DC_EXERCISE_GAIN", model, 100, strikes, monday + 50, kinds, mixed, monday, None, 9
        yield (
            "DC_LADDER",
            model,
            100,
            1,
            110,
            monday + 50,
            "put",
            [[-0.1, 0.1]],
            0,
            7,
            None,
            None,
            mixed,
            monday,
        )
    for _ in range(3):
        for model in models(draw):
            expiry = draw(0.05, 1.0)
            option, paid = (model, 100, strikes, expiry), [[expiry * draw(0.1, 0.9), draw(0.1, 3)]]
            yield "DC_GREEKS", *option, kinds
            yield "DC_GREEKS", model, 100, draw(80, 120), expiry, kinds, None, paid
            yield "DC_PRICE", *option, kinds, 4
            yield "DC_BARRIER", *option, "put", "up-out", 125, 1, None, "american"
            yield "DC_BARRIER", *option, "call", "down-in", 90, 0, 6
            yield "DC_PAYOFF", model, 100, [[1, "put", 95], [1, "call", 110]], expiry
    for model in models(draw):
        yield "DC_BOUNDARY", model, 100, 0.25
        yield "DC_CVA", model, 100, 100, 0.25, 0.02, 0.4, "put", 4
        yield "DC_PAYOFF", model, 100, [[1, "call", 90], [-2, "call", 100], [1, "call", 110]], 0.1
        yield "DC_PAYOFF", model, 100, [[1, "put", 100], [5, "digital put", 100]], 0.1


def results():
    return [[repr(call), repr(getattr(udfs, call[0])(*call[1:]))] for call in calls()]


if __name__ == "__main__":
    print(json.dumps(results()))
