"""Finds the wheels that a Windows PC needs, from any system.

pip can download for another platform, but it evaluates environment markers for the one that it runs on. So
it would miss pywin32 on Linux and ask for appscript on macOS. Here pip only fetches, and the dependencies are
followed with Windows' markers.
"""

import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from email import message_from_string
from email.message import Message
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name, parse_wheel_filename

from packing.runtime import PYTHON

Fetch = Callable[[list[str]], Iterable[Path]]


def closure(
    requirements: list[str], at_hand: list[Path], fetch: Fetch, python_version: str
) -> dict[str, Path]:
    """The wheels for `requirements` and all that they need, by name. Those `at_hand` are used if they fit.

    A wheel is fetched again when a later one narrows its range. There is no search beyond that: ranges that
    exclude each other stop the build.
    """
    chosen = {_name(wheel): wheel for wheel in at_hand}
    asked = set()
    while True:
        ranges = _ranges(requirements, chosen, _windows(python_version))
        missing = [f"{name}{allowed}" for name, allowed in ranges.items() if not _fits(chosen, name, allowed)]
        if not missing:
            return {name: chosen[name] for name in ranges}
        state = (frozenset(missing), frozenset(wheel.name for wheel in chosen.values()))
        if state in asked:
            sys.exit(f"No set of wheels satisfies {' and '.join(missing)}. Narrow them in pyproject.toml.")
        asked.add(state)
        chosen |= {_name(wheel): wheel for wheel in fetch(missing)}


def download(requirements: list[str], scratch: Path) -> list[Path]:
    folder = tempfile.mkdtemp(dir=scratch)
    target = ("--platform", "win_amd64", "--implementation", "cp", "--python-version", PYTHON)
    if _pip("download", "--only-binary=:all:", *target, "--dest", folder, *requirements):
        sys.exit(
            f"pip could not fetch Windows' wheels for {' '.join(requirements)}. Check the network, or narrow "
            "the ranges in pyproject.toml if pip says above that no version fits."
        )
    return list(Path(folder).glob("*.whl"))


def build_wheel(source: Path, scratch: Path) -> Path:
    folder = tempfile.mkdtemp(dir=scratch)
    if _pip("wheel", "--wheel-dir", folder, str(source)):
        sys.exit("xlcheb's own wheel could not be built. Mend the cause above, or check the network.")
    return next(Path(folder).glob("*.whl"))


def metadata(wheel: Path) -> Message:
    with zipfile.ZipFile(wheel) as archive:
        # A wheel may hold other packages' metadata further down.
        (name,) = (n for n in archive.namelist() if n.endswith(".dist-info/METADATA") and n.count("/") == 1)
        return message_from_string(archive.read(name).decode("utf-8"))


def _ranges(roots: list[str], chosen: dict[str, Path], windows: dict[str, str]) -> dict[str, SpecifierSet]:
    """The versions allowed of each package that `roots` reach through the wheels chosen so far."""
    ranges: dict[str, SpecifierSet] = {}
    followed = set()
    pending = [(text, "") for text in roots]
    while pending:
        text, extra = pending.pop()
        requirement = Requirement(text)
        if requirement.marker and not requirement.marker.evaluate(windows | {"extra": extra}):
            continue
        name = canonicalize_name(requirement.name)
        ranges[name] = ranges.get(name, SpecifierSet()) & requirement.specifier
        for part in ("", *requirement.extras):
            if _fits(chosen, name, requirement.specifier) and (name, part) not in followed:
                followed.add((name, part))
                pending += [(need, part) for need in metadata(chosen[name]).get_all("Requires-Dist", [])]
    return ranges


def _windows(python_version: str) -> dict[str, str]:
    """Every marker is given, since `packaging` takes a missing one from the host."""
    return {
        "implementation_name": "cpython",
        "implementation_version": python_version,
        "os_name": "nt",
        "platform_machine": "AMD64",
        "platform_python_implementation": "CPython",
        "platform_release": "10",
        "platform_system": "Windows",
        "platform_version": "10.0",
        "python_full_version": python_version,
        "python_version": PYTHON,
        "sys_platform": "win32",
    }


def _fits(chosen: dict[str, Path], name: str, allowed: SpecifierSet) -> bool:
    return name in chosen and allowed.contains(parse_wheel_filename(chosen[name].name)[1], prereleases=True)


def _name(wheel: Path) -> str:
    return parse_wheel_filename(wheel.name)[0]


def _pip(command: str, *arguments: str) -> int:
    quiet = ("-qq", "--disable-pip-version-check")
    return subprocess.call([sys.executable, "-m", "pip", command, "--no-deps", *quiet, *arguments])
