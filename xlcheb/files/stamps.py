"""A date and a time of day somewhere in a text, in the usual languages and time zones."""

import re
from datetime import UTC, time, timedelta, timezone, tzinfo
from typing import NamedTuple
from unicodedata import combining, normalize

_MONTH_NAMES = (  # English, French, German, Spanish, Italian, Portuguese and Dutch
    "january janvier januar janner enero gennaio janeiro januari",
    "february fevrier februar febrero febbraio fevereiro februari",
    "march mars marz maerz mrz marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, 5, None)
    if name[:length] != "jui"  # June or July
}
_MONTH, _YEAR = rf"(?P<m>{'|'.join(_MONTHS)})(?![a-z])\.?", r"'?(?P<y>\d{4}|\d\d)(?![\d:])"
_DATES = [
    re.compile(rf"(?<![\d.]){pattern}")
    for pattern in (
        r"(?P<y>\d{4})(?:[-/.]|[年년] ?)(?P<m>\d\d?)(?:[-/.]|[月월] ?)(?P<d>\d\d?)(?!\d)[日일]?",
        rf"(?<![a-z]){_MONTH}[ -]?(?P<d>\d\d?)(?:st|nd|rd|th)?(?:,? |-|,|(?=')){_YEAR}(?<=\d{{4}})",
        rf"(?P<d>\d\d?)(?:st|nd|rd|th|er|\.| de)?[ -]?{_MONTH}(?: de|,)?[ -]?{_YEAR}",
        rf"(?<![a-z]){_MONTH}[ -]?(?P<d>\d\d?)(?:,? |-|(?=')){_YEAR}",
        r"\d\d?([-/.])\d\d?\1(?:\d{4}|\d\d)(?!\d)",
    )
]
_US, _EU = ",M3.2.0,M11.1.0", ",M3.5.0,M10.5.0"
_RULES = {  # as POSIX writes them, since Windows has no database of zones
    "et est edt": f"EST5EDT{_US}",
    "ct cst cdt": f"CST6CDT{_US}",
    "mt mst mdt": f"MST7MDT{_US}",
    "pt pst pdt": f"PST8PDT{_US}",
    "cet cest mez mesz": f"CET-1CEST{_EU}",
    "bst": f"GMT0BST{_EU}",
}
_ZONES = {name: rule for names, rule in _RULES.items() for name in names.split()}
_CLOCK = re.compile(
    r"(?<![\d:+-])(?P<hour>[01]?\d|2[0-3])(?::|h| h )(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.\d+)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?)?(?: uhr)? ?"
    rf"(?:(?P<zone>{'|'.join(_ZONES)})\b|(?P<utc>utc|gmt|z\b)?(?:(?P<hours>[-+][01]?\d):?(?P<minutes>[0-5]\d)?)?)"
)


class Clock(NamedTuple):
    time: time
    zone: tzinfo | None
    text: str = ""  # as it was written


class Stamp(NamedTuple):
    day: str  # year first, or digits whose order is still open
    clock: Clock | None
    before: str  # the text before the date, in lower case
    rest: str  # all that is neither date nor time


def find_stamp(text: str) -> Stamp | None:
    """Of a period's two dates, the later."""
    text = _folded(text)
    for pattern in _DATES:
        if matches := list(pattern.finditer(text)):
            match = matches[-1]
            before, after = text[: match.start()], text[match.end() :]
            rest = f"{before} {after}"
            clock = _CLOCK.search(rest)
            return Stamp(_day(match), clock and _clock(clock), before, _CLOCK.sub("", rest, 1))
    return None


def read_clock(text: str) -> Clock | None:
    match = _CLOCK.fullmatch(_folded(text))
    return match and _clock(match)


def named_zone(name: str) -> tzinfo:
    from dateutil.tz import tzstr

    return tzstr(_ZONES[name])


def _folded(text: str) -> str:
    plain = normalize("NFC", "".join(c for c in normalize("NFKD", text) if not combining(c)))
    return " ".join(plain.lower().replace("−", "-").replace("’", "'").split())


def _day(match: re.Match[str]) -> str:
    if not match.groupdict():
        return match[0]
    year = match["y"] if len(match["y"]) == 4 else "20" + match["y"]
    return f"{year}-{_MONTHS.get(match['m']) or int(match['m']):02}-{int(match['d']):02}"


def _clock(match: re.Match[str]) -> Clock:
    hour, zone = int(match["hour"]), None
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    if match["zone"]:
        zone = named_zone(match["zone"])
    elif hours := match["hours"]:
        zone = timezone(timedelta(hours=int(hours), minutes=int(hours[0] + (match["minutes"] or "0"))))
    elif match["utc"]:
        zone = UTC
    return Clock(time(hour, int(match["minute"]), int(match["second"] or 0)), zone, match[0].strip().upper())
