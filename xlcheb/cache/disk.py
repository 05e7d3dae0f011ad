"""The disk layer: a file for each entry, in a folder that many processes and users may share.

There are no locks and no index to go stale. A file appears whole, by a rename, and its modification time
says when it was last used. Two processes that miss at once both compute, and either's file will do.
"""

import math
import os
import re
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import platformdirs

from xlcheb.errors import InputError

DEFAULT_MEGABYTES = 1024

# Trimming leaves this share of the limit free, and a process lists the folder again only when it has
# written that much. A shared folder can pass its limit by this share for each further writer.
HEADROOM = 0.1

# No write takes an hour, so a draft of that age was left by a process that died.
ABANDONED_SECONDS = 3600

_OUR_FILE = re.compile(r"(?P<kind>\w[\w.-]{0,63})-[0-9a-f]{32}\.xlcheb(?P<draft>\.[0-9a-f]{16}\.tmp)?")

_room: dict[tuple[Path, float], float] = {}  # Bytes left to write before trimming, by folder and limit.
_room_lock = threading.Lock()


@dataclass(frozen=True)
class Entry:
    """A file in the cache: its size in bytes, and when it was last written or read, in UTC."""

    kind: str
    size: int
    used: datetime
    path: Path


def folder() -> Path:
    """XLCHEB_CACHE, or else the user's cache folder. It is made at the first write."""
    chosen = os.environ.get("XLCHEB_CACHE", "").strip().strip('"')  # cmd.exe keeps quotes in the value.
    if chosen:
        return Path(os.path.expanduser(chosen)).absolute()
    return platformdirs.user_cache_path("xlcheb", appauthor=False)


def size_limit() -> float:
    """The folder's limit in bytes, from XLCHEB_CACHE_MB. At 0 nothing is written."""
    text = os.environ.get("XLCHEB_CACHE_MB", "").strip()
    with suppress(ValueError):
        limit = float(text or DEFAULT_MEGABYTES) * 2**20
        if 0 <= limit < math.inf:
            return limit
    raise InputError(
        f"XLCHEB_CACHE_MB must be a number of megabytes, 0 or more, got {text!r}: "
        f"set it to a number such as {DEFAULT_MEGABYTES}, or remove it"
    )


def entries() -> list[Entry]:
    """What the folder holds, the least recently used first."""
    return _scan(folder())[0]


def clear() -> int:
    """Remove every file of ours that can be removed, and return the number of entries among them."""
    stored, drafts = _scan(folder())
    for draft in drafts:
        _remove(draft.path)
    return sum(_remove(entry.path) for entry in stored)


def path_of(kind: str, digest: bytes) -> Path:
    return folder() / f"{kind}-{digest[:16].hex()}.xlcheb"


def read(path: Path) -> bytes:
    data = path.read_bytes()
    with suppress(OSError):  # A folder that we may only read is still of use.
        os.utime(path)
    return data


def write(path: Path, data: bytes, limit: float) -> None:
    """Store `data` if the limit and the system allow it.

    There is no fsync: the checksum catches a file that a power cut left incomplete.
    """
    if len(data) > (1 - HEADROOM) * limit:
        return
    # Not tempfile, whose files only their owner may read: colleagues share this folder.
    draft = path.with_name(f"{path.name}.{os.urandom(8).hex()}.tmp")
    try:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            _make_room(path.parent, len(data), limit)
            draft.write_bytes(data)
            os.replace(draft, path)
    finally:
        _remove(draft)


def _make_room(where: Path, size: int, limit: float) -> None:
    with _room_lock:
        room = _room.get((where, limit), 0.0) - size
        if room < 0:
            room = HEADROOM * limit
            _trim(where, limit - room - size)
        _room[where, limit] = room


def _trim(where: Path, target: float) -> None:
    stored, drafts = _scan(where)
    for draft in drafts:
        if time.time() - draft.used.timestamp() > ABANDONED_SECONDS:
            _remove(draft.path)
    total = sum(entry.size for entry in stored)
    for entry in stored:
        if total <= target:
            break
        # A file that another process has just removed frees its room too.
        if _remove(entry.path) or not os.path.exists(entry.path):
            total -= entry.size


def _scan(where: Path) -> tuple[list[Entry], list[Entry]]:
    """Our entries, the least recently used first, and our unfinished drafts."""
    stored: list[Entry] = []
    drafts: list[Entry] = []
    with suppress(OSError), os.scandir(where) as files:
        for file in files:
            with suppress(OSError):  # It may be gone by now.
                if (name := _OUR_FILE.fullmatch(file.name)) and file.is_file(follow_symlinks=False):
                    status = file.stat()
                    used = datetime.fromtimestamp(status.st_mtime, UTC)
                    entry = Entry(name["kind"], status.st_size, used, Path(file.path))
                    (drafts if name["draft"] else stored).append(entry)
    return sorted(stored, key=lambda entry: entry.used), drafts


def _remove(path: Path) -> bool:
    try:
        os.unlink(path)
    except OSError:  # Gone already, not ours to delete, or open in another process on Windows.
        return False
    return True
