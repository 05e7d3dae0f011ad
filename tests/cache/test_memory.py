import numpy as np
import pytest

from xlcheb import cache
from xlcheb.cache import layers


@pytest.fixture(autouse=True)
def room_for_three(monkeypatch):
    """Three entries with 1000 bytes between them fit in memory, and nothing goes to disk."""
    monkeypatch.setenv("XLCHEB_CACHE_MB", "0")
    monkeypatch.setattr(layers, "OVERHEAD_BYTES", (layers.MEMORY_BYTES - 1000) // 3)


def computed(names, size=0):
    """Fetches each name, and gives those that were not in memory."""
    missed = []
    for name in names:
        cache.fetch("moments", (name,), lambda name=name: missed.append(name) or np.zeros(size))
    return "".join(missed)


def test_the_least_recently_used_goes_first_even_if_it_is_empty():
    assert computed("abcad") == "abcd"
    assert computed("acdb") == "b"


def test_an_arrays_bytes_count():
    assert computed("abca", size=100) == "abca"


def test_an_array_beyond_the_limit_displaces_nothing(monkeypatch):
    computed("a")
    monkeypatch.setattr(layers, "OVERHEAD_BYTES", layers.MEMORY_BYTES)
    assert computed("bba", size=1) == "bb"
