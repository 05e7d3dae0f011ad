"""The file that marks a folder as ours, and says what is installed in it."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from . import SetupError

FILE_NAME = "xlcheb-install.json"
FORMAT = 1


@dataclass(frozen=True)
class Record:
    version: str = ""  # It is empty while nothing is installed.
    workbooks: dict[str, str] = field(default_factory=dict)  # The SHA-256 of each example as it was shipped.


def read_record(folder: Path) -> Record | None:
    file = folder / FILE_NAME
    if not file.is_file():
        return None
    try:
        fields = json.loads(file.read_text("utf-8"))
        if fields["format"] > FORMAT:
            raise SetupError(
                f"{folder} was set up by a newer xlcheb, whose record has format {fields['format']}. "
                "Run uninstall.cmd in that folder first, or install into another."
            )
        return Record(str(fields["version"]), dict(fields["workbooks"]))
    except (ValueError, KeyError, TypeError):
        raise SetupError(
            f"{file} is damaged. Move any work of yours out of {folder}, and delete that folder."
        ) from None


def write_record(folder: Path, record: Record) -> None:
    unfinished = folder / f"{FILE_NAME}.part"
    unfinished.write_text(json.dumps({"format": FORMAT, **asdict(record)}, indent=2), "utf-8")
    unfinished.replace(folder / FILE_NAME)
