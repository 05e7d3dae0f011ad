"""Gathers the licence of everything in the zip, and writes an index of them."""

import re
import sys
import zipfile
from dataclasses import dataclass
from email.message import Message
from pathlib import Path, PurePosixPath

from packing.runtime import Package
from packing.wheels import metadata

_LICENCE_NAME = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_CODE = {".py", ".pyc", ".pyi", ".pyd", ".dll"}
# These need no text: SQLite is in the public domain, which conda-forge calls "blessing".
_WITHOUT_TERMS = {"blessing"}
_NOTES = {
    "xlwings": "Its wheel also holds xlwings PRO (`xlwings/pro` and the reader `xlwingslib`), under the "
    "other terms of LICENSE_PRO.txt. xlcheb does not use that part, which stays off without a licence key.",
    "pip": "It runs during the installation, and is not installed.",
}


@dataclass(frozen=True)
class Entry:
    name: str
    version: str
    licence: str
    texts: dict[str, bytes]  # The keys are paths within the package.


def of_conda_package(package: Package) -> Entry:
    folder = package.folder / "info" / "licenses"
    files = filter(Path.is_file, folder.rglob("*"))
    texts = {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}
    return Entry(package.name, package.version, package.licence, texts)


def of_wheel(wheel: Path) -> Entry:
    fields = metadata(wheel)
    with zipfile.ZipFile(wheel) as archive:
        texts = {
            # The prefix goes, to keep the paths well within Windows' 260 characters.
            re.sub(r"^[^/]+\.dist-info/(licenses/)?", "", name): archive.read(name)
            for name in archive.namelist()
            if _is_licence(name)
        }
    return Entry(fields["Name"], fields["Version"], _licence_name(fields), texts)


def write_licences(entries: list[Entry], folder: Path) -> None:
    lines = [
        "# Licences",
        "",
        "The zip holds these packages beside xlcheb. Each has a folder here with its own texts, which also",
        "cover what it has built in. The last column is what the package says of itself.",
        "",
        "| Name | Version | Licence |",
        "| --- | --- | --- |",
    ]
    for entry in sorted(entries, key=lambda entry: entry.name.lower()):
        if not entry.texts and entry.licence not in _WITHOUT_TERMS:
            sys.exit(
                f"{entry.name} {entry.version} comes without the text of its licence, so it may not be "
                "passed on. Exclude that version in pyproject.toml."
            )
        for name, text in entry.texts.items():
            file = folder / entry.name / name
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(text)
        licence = (entry.licence or "See its texts") if entry.texts else "Public domain, with no text"
        lines.append(f"| {entry.name} | {entry.version} | {licence} |")
    lines += [f"\n**{entry.name}.** {_NOTES[entry.name]}" for entry in entries if entry.name in _NOTES]
    (folder / "README.md").write_text("\n".join(lines) + "\n", "utf-8")


def _is_licence(name: str) -> bool:
    path = PurePosixPath(name)
    if name.endswith("/") or path.suffix in _CODE or path.is_absolute() or ".." in path.parts:
        return False
    return ".dist-info/licenses/" in name or bool(_LICENCE_NAME.search(path.name))


def _licence_name(fields: Message) -> str:
    """Older wheels have no expression, and some of those put the whole text in the field for its name."""
    name = fields.get("License-Expression") or fields.get("License", "").strip()
    if name and "\n" not in name:
        return name
    classifiers = fields.get_all("Classifier", [])
    return ", ".join(line.rpartition(" :: ")[2] for line in classifiers if line.startswith("License ::"))
