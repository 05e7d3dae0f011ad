"""What the readers share: empty values, keywords, and how a message shows a value."""

import re
from collections.abc import Iterable, Sequence

from xlcheb.errors import InputError

LONGEST_QUOTE = 60  # enough to recognise a value, while the remedy still fits in a message box
_SHORT = {"p": "put", "c": "call"}
_JOINTS = re.compile(r"[\s_-]+(?:and[\s_-]+)?")


def is_empty(value: object) -> bool:
    """Whether nothing was given."""
    return value is None or (isinstance(value, str) and not value.strip())


def word(value: object) -> str:
    """A name or keyword in the form in which it is compared."""
    return value.strip().lower() if isinstance(value, str) else ""


def shown(value: object) -> str:
    """A value for a message."""
    if is_empty(value):
        return "nothing"
    text = f"{value:.12g}" if isinstance(value, float) else str(value).strip()
    if len(text) > LONGEST_QUOTE:
        text = text[:LONGEST_QUOTE] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def listed(names: Iterable[str], last: str = "or") -> str:
    """`a, b or c`."""
    *others, final = names
    return f"{', '.join(others)} {last} {final}" if others else final


def some(names: Sequence[object], most: int = 5) -> str:
    """`a, b and 7 more`."""
    rest = [f"{len(names) - most:,} more"] * (len(names) > most)
    return listed([*map(str, names[:most]), *rest], "and")


def lines_shown(lines: Sequence[int]) -> str:
    return f"line{'s' * (len(lines) > 1)} {some(lines)}"


def read_choice(value: object, name: str, choices: Sequence[str]) -> str:
    """One of the choices. `Up and Out` and `up_out` both mean `up-out`."""
    written = plain_words(value)
    for choice in choices:
        if written == choice.replace("-", " "):
            return choice
    raise InputError(f"{name} must be {listed(choices)}, got {shown(value)}")


def plain_words(value: object) -> str:
    return _JOINTS.sub(" ", _SHORT.get(word(value), word(value)))
