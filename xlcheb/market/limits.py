"""The range of the times and amounts that xlcheb takes."""

SAME_TIME = 1e-9  # years: 0.03 seconds. Dates that differ by rounding alone are one date.
LONGEST_EXPIRY, LATEST_PILLAR = 100.0, 200.0  # years; a larger number is a date
HIGHEST_VOL = 5.0  # a larger number is a mistyped percentage
# Far beyond any currency, and far enough inside a double's range that ratios and squares stay finite.
SMALLEST_STRIKE, LARGEST_AMOUNT = 1e-30, 1e30


def remedy_for_far_time(today: float | None) -> str:
    """A date without `today` counts as years, and 271221 as a serial number six centuries away."""
    return "if it is a date, give today too" if today is None else "write the date as 2027-12-21"
