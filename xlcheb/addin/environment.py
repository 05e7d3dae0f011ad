r"""Carries Excel's environment past xlwings' DLL, which copies it through two narrow code pages.

That garbles C:\Users\Jörg, and turns Cyrillic into question marks. So whoever starts the server adds, for
each variable that is not plain ASCII, a copy in which ^ and four hex digits stand for a UTF-16 unit.
Launch.bas writes the same copies as `escaped_copies`.
"""

import os
import re

_PREFIX = "XLCHEB_ESCAPED_"


def escaped_copies() -> dict[str, str]:
    def escape(letter: re.Match[str]) -> str:
        return "^" + letter[0].encode("utf-16-be", "surrogatepass").hex("^", 2).upper()

    copies = {name: re.sub(r"[^\x00-\x7e]|\^", escape, value) for name, value in os.environ.items()}
    return {_PREFIX + name: copy for name, copy in copies.items() if copy != os.environ[name]}


def restore() -> None:
    """Put each copy in its variable's place."""

    def unescape(units: re.Match[str]) -> str:
        return bytes.fromhex(units[0].replace("^", "")).decode("utf-16-be", "surrogatepass")

    for name in [name for name in os.environ if name.startswith(_PREFIX)]:
        os.environ[name.removeprefix(_PREFIX)] = re.sub(r"(?:\^\w{4})+", unescape, os.environ.pop(name))
    for name in ("TEMP", "TMP"):  # The add-in of release 0.1 sends no copies, and pywin32 would stop here.
        if not os.path.isdir(os.environ.get(name, "")):
            os.environ.pop(name, None)
