"""The runs that a manifest plans: swept points × seeds × schedulers, numbered in that order."""

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

from mmwtui.errors import InputError
from mmwtui.study.stored_runs import Record

MAX_RUNS = 200_000
Manifest = dict[str, Any]


def planned_runs(manifest: Manifest) -> Iterator[Record]:
    keys = [each["key"] for each in manifest["sweep"]]
    points = itertools.product(*(each["values"] for each in manifest["sweep"]))
    runs = itertools.product(points, manifest["seeds"], manifest["schedulers"])
    for number, (values, seed, scheduler) in enumerate(runs, start=1):
        settings = dict(zip(keys, values, strict=True))
        yield {"run": number, "settings": settings, "scheduler": scheduler["name"], "seed": seed}


def check_size(*axes: int) -> None:
    if (total := math.prod(axes)) > MAX_RUNS:
        raise InputError(f"{total:,} runs are past the limit of {MAX_RUNS:,}. Split the campaign.")


def run_key(settings: Mapping[str, Any], seed: int, scheduler: str) -> Hashable:
    """Identify a run independently of its number."""
    return _hashable(list(settings.values())), seed, scheduler


def key_of_record(record: Record) -> Hashable:
    return run_key(record["settings"], record["seed"], record["scheduler"])


def merge_manifests(stored: Manifest, started: Iterable[Record], asked: Manifest) -> Manifest:
    """Return a manifest that covers both the runs already `started` and those `asked` for.

    A scheduler, seed or value with no run, as after a failure, stays only if it is asked for again.
    """
    runs = list(started)
    old, new = ({each["name"]: each for each in m["schedulers"]} for m in (stored, asked))
    names = _merge_axis(list(old), (run["scheduler"] for run in runs), list(new))
    seeds = sorted({run["seed"] for run in runs} | set(asked["seeds"]))
    sweep = []
    for axis, wanted in zip(stored["sweep"], asked["sweep"], strict=True):
        used = (run["settings"][axis["key"]] for run in runs)
        sweep.append(axis | {"values": _merge_axis(axis["values"], used, wanted["values"])})
        for of_files in filter(wanted.get, ("sha256", "radio")):
            sweep[-1][of_files] = axis.get(of_files, {}) | wanted[of_files]
    check_size(len(names), len(seeds), *(len(axis["values"]) for axis in sweep))
    schedulers = [(old | new)[name] for name in names]
    return stored | {"schedulers": schedulers, "seeds": seeds, "sweep": sweep}


def _merge_axis(stored: list[Any], used: Iterable[Any], asked: list[Any]) -> list[Any]:
    """Use the order of `asked` if it has every used value. A stored 1 is not changed to 1.0."""
    in_use = set(map(_hashable, used))
    kept = {_hashable(value): value for value in stored if _hashable(value) in in_use}
    wanted = {_hashable(value): value for value in asked}
    order = wanted if kept.keys() <= wanted.keys() else kept | wanted
    as_stored = wanted | kept
    return [as_stored[key] for key in order]


def _hashable(value: Any) -> Hashable:
    if isinstance(value, dict):
        return _hashable(sorted(value.items()))
    return tuple(map(_hashable, value)) if isinstance(value, list | tuple) else value
