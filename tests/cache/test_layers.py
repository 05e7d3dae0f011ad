import threading
import time
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import numpy as np
import pytest

from xlcheb import cache
from xlcheb.cache import record


def test_each_layer_saves_the_computation():
    compute = Mock(return_value=np.eye(3))
    first = cache.fetch("moments", ("bs", 0.2), compute)
    assert cache.fetch("moments", ("bs", 0.2), compute) is first
    cache.forget()
    from_disk = cache.fetch("moments", ("bs", 0.2), compute)
    assert from_disk is not first and np.array_equal(from_disk, np.eye(3))
    assert compute.call_count == 1
    assert cache.clear() == 1
    cache.fetch("moments", ("bs", 0.2), compute)
    assert compute.call_count == 2


def test_nobody_can_change_a_cached_array():
    mine = np.zeros(3)
    cached = cache.fetch("moments", (), lambda: mine)
    mine[0] = 1
    assert cached[0] == 0
    with pytest.raises(ValueError):
        cached.flags.writeable = True


def test_keys_that_look_alike_stay_apart_in_both_layers():
    keys = [(), ((),), (None,), ("None",), (1,), (1.0,), (True,), ("1",), (b"1",), (0.0,), (-0.0,)]
    keys += [("ab", "c"), ("a", "bc"), (1, 23), (12, 3), ((1, 2), 3), (1, (2, 3)), (0.3,), (0.1 + 0.2,)]
    named = [(kind, key) for kind in ("moments", "patch") for key in keys]
    for _ in range(2):
        found = [cache.fetch(*name, lambda n=n: np.array(n)).item() for n, name in enumerate(named)]
        assert found == list(range(len(named)))
        cache.forget()
    assert len(cache.entries()) == len(named)


def test_numpy_scalars_stand_for_their_values():
    cache.fetch("moments", (0.25, 64), lambda: np.ones(1))
    assert cache.fetch("moments", (np.float64(0.25), np.int64(64)), lambda: np.zeros(1)) == 1


@pytest.mark.parametrize("part", [[1], {1: 2}, np.zeros(2), object(), 1j])
def test_other_keys_are_refused(part):
    with pytest.raises(TypeError, match="cache key may hold only"):
        cache.fetch("moments", (part,), lambda: np.ones(1))


def test_a_kind_without_a_version_is_refused():
    with pytest.raises(ValueError, match="kind must be"):
        cache.fetch("../moments", (), lambda: np.ones(1))


def test_a_new_format_leaves_old_entries_unread(monkeypatch):
    cache.fetch("moments", (), lambda: np.ones(1))
    cache.forget()
    monkeypatch.setattr(record, "VERSION", record.VERSION + 1)
    assert cache.fetch("moments", (), lambda: np.zeros(1)) == 0
    assert len(cache.entries()) == 2


def test_a_failed_computation_is_passed_on_and_not_remembered():
    compute = Mock(side_effect=[OSError("mine"), np.ones(1)])
    with pytest.raises(OSError, match="mine"):
        cache.fetch("moments", (), compute)
    assert cache.fetch("moments", (), compute) == 1


def test_a_computation_may_fetch():
    assert cache.fetch("patch", (), lambda: 2 * cache.fetch("moments", (), lambda: np.ones(1))) == 2


def test_threads_compute_a_key_once_and_different_keys_side_by_side():
    both, calls = threading.Barrier(2), []

    def compute(n):
        calls.append(n)
        both.wait(timeout=30)
        time.sleep(0.05)
        return np.array(n)

    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda n: cache.fetch("moments", (n,), lambda: compute(n)), [0, 1] * 4))
    assert found == [0, 1] * 4
    assert sorted(calls) == [0, 1]
