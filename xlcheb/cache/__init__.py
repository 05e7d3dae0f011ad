"""Arrays that are dear to compute, kept in memory and on disk.

The cache saves time and never changes a result: whatever goes wrong with a file or the folder, the array
is computed again. Importing this package does not import NumPy.
"""

from xlcheb.cache.disk import Entry, entries, folder
from xlcheb.cache.layers import clear, fetch, forget, on_forget
from xlcheb.cache.solutions import is_offline, offline_phase, recall

__all__ = [
    "Entry",
    "clear",
    "entries",
    "fetch",
    "folder",
    "forget",
    "is_offline",
    "offline_phase",
    "on_forget",
    "recall",
]
