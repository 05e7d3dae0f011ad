"""Random dates of exercise, up to daily ones for three years."""

import numpy as np

from benchmarks.validation.findings import log_uniform


def schedule(random: np.random.Generator) -> tuple[str, float | list[list[float]], np.ndarray]:
    """The kind of dates, the argument that gives them, and their times, of which the last is expiry."""
    expiry = log_uniform(random, 7 / 365, 3.0) if random.random() < 0.4 else random.uniform(0.5, 3.0)
    kind = random.choice(["up to 52 dates", "daily", "weekdays"], p=[0.5, 0.35, 0.15])
    if kind == "weekdays":
        days = np.arange(1, round(365 * expiry) + 1)
        times = days[(days + random.integers(7)) % 7 < 5] / 365
        return "daily", times[:, None].tolist(), times
    count = round(expiry * random.choice([252, 365]) if kind == "daily" else log_uniform(random, 0.6, 52))
    return str(kind), float(count), expiry * np.arange(1, count + 1) / count
