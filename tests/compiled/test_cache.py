import sys
from typing import NamedTuple

import numpy as np
import pytest

from mmwtui.compiled import cache, precompile, steps
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Loop, Step
from mmwtui.control.frame_state import clear_power


class Mixed(NamedTuple):
    is_on: bool
    rows: np.ndarray
    pair: tuple
    count: int


@kernel
def _add_up(mixed, total):
    total[0] = mixed.is_on + mixed.rows[1, 2] + mixed.pair[0] + mixed.pair[1][0] + mixed.count
    return 1


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    monkeypatch.setattr(steps, "_compiled", {})
    return tmp_path / "kernels"


def cleared():
    steps._compiled.clear()
    Loop([step := Step(clear_power, power := np.ones(3))]).run()
    return not power.any(), steps._compiled[step.signature].cache_hits


def test_a_step_gets_every_kind_of_argument(folder):
    rows, total = np.arange(24.0).reshape(4, 6)[::2, 1:4], np.zeros(1)
    mixed = Mixed(True, rows, (0.25, np.array([7], dtype=np.int32)), -3)
    Loop([Step(_add_up, mixed, total)]).run()
    assert total[0] == 1 + 15 + 0.25 + 7 - 3


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-9] + bytes(9)], ids=["empty", "changed"]
)
def test_a_damaged_cache_entry_is_compiled_again(folder, suffix, damage):
    assert [cleared(), cleared()] == [(True, 0), (True, 1)]
    for file in folder.rglob(f"*.{suffix}"):
        file.write_bytes(damage(file.read_bytes()))
    assert [cleared(), cleared()] == [(True, 0), (True, 1)]


def test_a_cache_that_cannot_be_written_only_costs_time(folder):
    folder.write_text("a file in its place")
    assert [cleared(), cleared()] == [(True, 0), (True, 0)]


def test_another_processor_or_numba_has_another_key(monkeypatch):
    keys = [cache._common_key.__wrapped__()]
    monkeypatch.setattr(cache.numba, "__version__", "0.1")
    keys.append(cache._common_key.__wrapped__())
    monkeypatch.setattr(cache.binding, "get_host_cpu_name", lambda: "another")
    assert len({*keys, cache._common_key.__wrapped__()}) == 3


def test_other_cores_compile_what_is_to_come(folder, monkeypatch):
    monkeypatch.setattr(precompile, "cores", lambda: 2)
    monkeypatch.setattr(sys, "path", [*sys.path, folder])  # scripts add paths that are not text
    later = [Step(clear_power, np.ones(3, dtype=kind)) for kind in (np.float32, np.int64)]

    def upcoming():
        yield from (step.signature for step in later)
        raise ValueError("an error in a later run")

    with precompile.compiling_in_parallel(upcoming):
        cleared()
        [worker] = precompile._current.get().workers
        assert worker.wait() == 0
    Loop(later).run()
    assert [steps._compiled[step.signature].cache_hits for step in later] == [1, 1]
    assert not any(step.arguments[0].any() for step in later)
    with precompile.compiling_in_parallel(lambda: pytest.fail("nothing is missing")):
        cleared()


def test_a_worker_ends_with_its_parent(folder, monkeypatch):
    monkeypatch.setattr(precompile, "cores", lambda: 2)
    signatures = [
        Step(clear_power, np.ones(3, kind)).signature for kind in ("f4", "f8", "i4", "i8")
    ]
    with precompile.compiling_in_parallel(list):
        precompile.start_workers(signatures)
        [worker] = precompile._current.get().workers
        worker.stdin.close()
        worker.stdin = None
        assert worker.wait() == 0
    assert all(cache.is_missing(each.key) for each in signatures)


def test_an_array_with_gaps_in_its_rows_is_refused():
    with pytest.raises(TypeError, match="contiguous"):
        Step(clear_power, np.ones(6)[::2])
