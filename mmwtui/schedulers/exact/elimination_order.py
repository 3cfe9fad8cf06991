"""An order in which to eliminate variables: in effect, a tree decomposition.

Eliminating a variable takes a table over it and its neighbours, and joins those to each other. The
order is greedy, by the fewest new edges (min-fill). networkx has that rule too, but cannot give up
early on a wide network.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

_TRIES = 8  # with other ties broken, while the order is costly
_CHEAP_ENTRIES_PER_VARIABLE = 64
_GIVE_UP_FACTOR = 64  # times the limit: breaking ties differently will not fix that


class Order(NamedTuple):
    variables: list[int]
    entries: int  # in all the tables


def find_order(scopes: Sequence[Sequence[int]], max_entries: int) -> Order | None:
    """Each scope lists binary variables that share a table. None if every order tried is larger."""
    if 1 << max(map(len, scopes)) > max_entries:
        return None
    rng, best, limit = np.random.default_rng(0), None, max_entries * _GIVE_UP_FACTOR
    for _ in range(_TRIES):
        best = _greedy(scopes, rng, best.entries if best else limit) or best
        if not best or best.entries <= _CHEAP_ENTRIES_PER_VARIABLE * len(best.variables):
            break
    return best if best and best.entries <= max_entries else None


def _greedy(scopes: Iterable[Sequence[int]], rng: np.random.Generator, limit: int) -> Order | None:
    near: dict[int, set[int]] = defaultdict(set)  # each with itself
    for scope in scopes:
        for variable in scope:
            near[variable].update(scope)
    tie = dict(zip(near, rng.random(len(near)).tolist(), strict=True))

    def rank(variable: int) -> tuple[float, int, float, int]:
        own = near[variable]
        fill_in = sum(len(own - near[other]) for other in own) if 1 << len(own) <= limit else np.inf
        return fill_in, len(own), tie[variable], variable

    ranks = {variable: rank(variable) for variable in near}
    waiting, order, entries = sorted(ranks.values()), [], 0
    while ranks:
        if (first := heapq.heappop(waiting)) != ranks.get(variable := first[-1]):
            continue
        if (entries := entries + (1 << len(near[variable]))) > limit:
            return None
        order.append(variable)
        del ranks[variable]
        others = near.pop(variable) - {variable}
        for other in others:
            near[other] = (near[other] | others) - {variable}
        for other in set().union(*(near[other] for other in others)):
            if len(near[other] & others) > 1 or other in others:
                ranks[other] = rank(other)
                heapq.heappush(waiting, ranks[other])
    return Order(order, entries)
