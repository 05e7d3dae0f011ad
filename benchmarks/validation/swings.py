"""Swings under each one-factor model, against a Markov chain."""

import math

import numpy as np

from benchmarks.references.swings import swing
from benchmarks.validation.findings import Finding, log_uniform, numbers
from benchmarks.validation.schedules import schedule
from xlcheb import udfs
from xlcheb.engines.accuracy import greek_promise

CONTRACTS, QUICK = 200, 4
STRIKE, PROMISE = 100.0, 1e-3


def check(random: np.random.Generator) -> list[Finding]:
    (kind, dates, times), (name, params, vol) = schedule(random), _model(random)
    most = round(log_uniform(random, 0.6, len(times)))
    least = int(random.integers(most + 1)) if random.random() < 0.4 else 0
    is_call, expiry = bool(random.random() < 0.5), float(times[-1])
    # Half lie one to two deviations in the money, as the boundary for using a right does.
    moneyness = random.uniform(0.7, 2) * (1 if is_call else -1) if random.random() < 0.5 else random.normal()
    spot = STRIKE * math.exp(min(vol * math.sqrt(expiry), 0.5) * moneyness)
    model = f"{name}({', '.join(f'{key}={number}' for key, number in params.items())})"
    terms = model, spot, STRIKE, expiry, dates, float(most), float(least), "call" if is_call else "put", None
    exact, doubts = swing(params, spot, STRIKE, times, is_call, most, least)
    findings = []
    for output, value, doubt in zip(("price", "delta", "gamma"), exact, doubts, strict=True):
        allowed = most * (PROMISE if output == "price" else greek_promise(output, value / most, STRIKE))
        errors = np.abs(numbers(udfs.DC_SWING, *terms, output) - value) / allowed
        contract = str((*terms[:4], f"{len(times)} dates", *terms[5:]))
        findings.append(
            Finding(f"swing, {name}, {kind}", output, contract, True, errors, np.array([doubt / allowed]))
        )
    return findings


def _model(random: np.random.Generator) -> tuple[str, dict, float]:
    name, vol = str(random.choice(["bs", "merton", "cev"])), log_uniform(random, 0.1, 0.8)
    carry = {"rate": random.uniform(0, 0.08), "yield": random.uniform(0, 0.08) * (random.random() < 0.7)}
    if name == "cev":
        beta = random.uniform(0.4, 1.9)
        return name, {"sigma": vol * STRIKE ** (1 - beta / 2), "beta": beta, **carry}, vol
    jumps = {
        "intensity": log_uniform(random, 0.1, 3),
        "jump_mean": random.uniform(-0.3, 0.1),
        "jump_vol": random.uniform(0.05, 0.3),
    }
    return name, {"vol": vol, **carry, **(jumps if name == "merton" else {})}, vol
