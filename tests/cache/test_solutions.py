"""The store of solutions: what it solves, keeps, drops and shares."""

import tracemalloc

import pytest
from click.testing import CliRunner

from xlcheb import cache
from xlcheb.cache import recipes, shelves, solutions
from xlcheb.cli import main


def recalled(*numbers, market=b"market", size=10):
    """Checks the solutions for these numbers, and returns those that had to be solved."""
    keys, solved = [b"%d" % number for number in numbers], []

    def solution(key):
        return (market + key).ljust(size)

    def solve(places):
        solved.extend(numbers[place] for place in places)
        return [solution(keys[place]) for place in places]

    assert cache.recall("piecewise", market, keys, solve) == list(map(solution, keys))
    return solved


def precomputed(*numbers, **options):
    """As by another process."""
    ours = solutions._generations[:]
    cache.forget()
    with cache.offline_phase():
        recalled(*numbers, **options)
    solutions._generations[:] = ours


def test_only_what_is_new_is_solved_and_only_once():
    assert recalled(1, 2, 2) == [1, 2]
    assert recalled(3, 2, 4, 1) == [3, 4]
    assert recalled(1, market=b"another") == [1]


def test_only_the_offline_phase_writes_and_it_includes_what_memory_held():
    recalled(1, 2)
    assert not cache.entries() and not cache.is_offline()
    with cache.offline_phase():
        assert recalled(2, 3) == [3] and cache.is_offline()
    cache.forget()
    assert recalled(1, 2, 3) == [1]


def test_a_running_process_sees_what_another_has_stored_since():
    assert recalled(0) == [0]
    for number in (1, 2, 3):
        precomputed(number)
        assert recalled(*range(number + 1)) == []


def test_a_file_is_not_read_again_at_every_miss(monkeypatch):
    precomputed(1)
    recalled(1)
    monkeypatch.setattr(shelves, "read", pytest.fail)
    assert recalled(2) == [2]


def test_an_offline_phase_stores_as_it_goes(monkeypatch):
    monkeypatch.setattr(solutions, "STORING_SECONDS", 0.0)
    with cache.offline_phase():
        recalled(1)
        assert len(cache.entries()) == 1


def test_an_interrupted_offline_phase_keeps_what_is_done():
    with pytest.raises(KeyboardInterrupt), cache.offline_phase():
        recalled(1)
        raise KeyboardInterrupt
    cache.forget()
    assert recalled(1) == []


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-3], lambda data: data.replace(b"market1", b"market7")]
)
def test_a_damaged_file_is_solved_again_and_replaced(damage):
    precomputed(1)
    [entry] = cache.entries()
    entry.path.write_bytes(damage(entry.path.read_bytes()))
    assert recalled(1) == [1]
    precomputed(1)
    cache.forget()
    assert recalled(1) == []


def test_a_new_version_does_not_read_the_old_solutions(monkeypatch):
    precomputed(1)
    monkeypatch.setitem(recipes.VERSIONS, "piecewise", recipes.VERSIONS["piecewise"] + 1)
    assert recalled(1) == [1]


def test_a_folder_that_cannot_be_made_only_costs_time(folder):
    folder.parent.write_text("a file")
    precomputed(1)
    assert recalled(1) == [1]


@pytest.mark.parametrize("size", [10, 5000])
def test_memory_stays_under_its_limit_and_keeps_what_is_in_use(size, monkeypatch):
    monkeypatch.setattr(solutions, "MEMORY_BYTES", 200_000)
    recalled(0, 1)
    tracemalloc.start()
    try:
        for tick in range(1500):
            recalled(tick, market=b"%d" % tick, size=size)
            assert recalled(0) == []
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert held < solutions.MEMORY_BYTES
    assert recalled(0, 1) == [1]


def test_a_full_file_drops_its_oldest_solutions(monkeypatch):
    monkeypatch.setattr(shelves, "MOST_BYTES", 35_000)
    for number in range(5):
        precomputed(number, size=10_000)
    assert cache.entries()[0].size < shelves.MOST_BYTES
    assert recalled(*range(5), size=10_000) == [0, 1]


@pytest.mark.parametrize("megabytes", [0, 0.1])
def test_the_folder_stays_under_its_limit(megabytes, monkeypatch):
    monkeypatch.setenv("XLCHEB_CACHE_MB", str(megabytes))
    for number in range(30):
        precomputed(1, market=b"%d" % number, size=10_000)
    assert sum(entry.size for entry in cache.entries()) <= megabytes * 2**20
    assert recalled(1, market=b"29", size=10_000) == ([] if megabytes else [1])


def test_the_command_line_lists_and_clears_them():
    precomputed(1)
    recalled(1)
    assert "piecewise" in CliRunner().invoke(main, ["cache", "list"]).stdout
    assert CliRunner().invoke(main, ["cache", "clear"]).stdout.startswith("Removed 1 entry")
    assert recalled(1) == [1]
