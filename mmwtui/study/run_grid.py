"""The runs that a manifest plans: swept points × seeds × schedulers, numbered in that order."""

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

from mmwtui.errors import InputError
from mmwtui.study.stored_runs import Record

MOST_RUNS = 200_000
Manifest = dict[str, Any]


def planned_runs(manifest: Manifest) -> Iterator[Record]:
    keys = [each["key"] for each in manifest["sweep"]]
    points = itertools.product(*(each["values"] for each in manifest["sweep"]))
    runs = itertools.product(points, manifest["seeds"], manifest["schedulers"])
    for number, (values, seed, scheduler) in enumerate(runs, start=1):
        settings = dict(zip(keys, values, strict=True))
        yield {"run": number, "settings": settings, "scheduler": scheduler["name"], "seed": seed}


def check_size(*axes: int) -> None:
    if (total := math.prod(axes)) > MOST_RUNS:
        raise InputError(f"{total:,} runs are past the limit of {MOST_RUNS:,}. Split the campaign.")


def identity(settings: Mapping[str, Any], seed: int, scheduler: str) -> Hashable:
    """What a run is, whatever its number."""
    return _hashable(list(settings.values())), seed, scheduler


def identity_of(record: Record) -> Hashable:
    return identity(record["settings"], record["seed"], record["scheduler"])


def joined(stored: Manifest, begun: Iterable[Record], asked: Manifest) -> Manifest:
    """The grid that holds the runs `begun` and those `asked` for.

    A scheduler, seed or value with no run, as after a failure, stays only if it is asked for again.
    """
    runs = list(begun)
    old, new = ({each["name"]: each for each in m["schedulers"]} for m in (stored, asked))
    names = _merged(list(old), (run["scheduler"] for run in runs), list(new))
    seeds = sorted({run["seed"] for run in runs} | set(asked["seeds"]))
    sweep = [
        axis
        | {
            "values": _merged(
                axis["values"], (r["settings"][axis["key"]] for r in runs), wanted["values"]
            )
        }
        for axis, wanted in zip(stored["sweep"], asked["sweep"], strict=True)
    ]
    check_size(len(names), len(seeds), *(len(axis["values"]) for axis in sweep))
    schedulers = [(old | new)[name] for name in names]
    return stored | {"schedulers": schedulers, "seeds": seeds, "sweep": sweep}


def _merged(stored: list[Any], used: Iterable[Any], asked: list[Any]) -> list[Any]:
    """In the order asked, if that has them all. A stored 1 keeps its spelling if 1.0 is asked."""
    in_use = set(map(_hashable, used))
    kept = {_hashable(value): value for value in stored if _hashable(value) in in_use}
    wanted = {_hashable(value): value for value in asked}
    order = wanted if kept.keys() <= wanted.keys() else kept | wanted
    spelt = wanted | kept
    return [spelt[key] for key in order]


def _hashable(value: Any) -> Hashable:
    if isinstance(value, dict):
        return _hashable(sorted(value.items()))
    return tuple(map(_hashable, value)) if isinstance(value, list | tuple) else value
