"""The paper's Algorithm 4, min-sum, as max-sum over the roles: a factor here is its −f_a.

The paper's messages M(s_i) and estimates C(s_i) are functions of a binary role, so only a
difference matters. Here M[a][i] is M_a,i(1) − M_a,i(0), and the belief C[i] is C(1) − C(0).
The message from variable i to factor a is then C[i] − M[a][i], as in the paper. Unlike there,
messages are damped by half, and the nodes take turns, those with the most neighbours first.
"""

from collections.abc import Callable, Iterator

import numpy as np

Update = tuple[tuple, np.ndarray, list]  # a factor's variables, table, recipients


def node_factors(Q: np.ndarray, snr: np.ndarray, weight: Callable) -> Iterator[Update]:
    """A factor per node n, over n and Ω(n): `weight(Q, snr)` of its links to the receivers."""
    for n in np.argsort(-np.count_nonzero(snr, axis=1), kind="stable"):
        omega = np.flatnonzero(snr[n])
        table = np.zeros((2,) * (1 + len(omega)))
        for s in np.ndindex(table.shape[1:]):
            table[1][s] = weight(Q[n, omega] * (1 - np.array(s)), snr[n, omega])
        yield (n, *omega), table, [n, *omega]


def pair_factors(Q: np.ndarray, c: np.ndarray) -> Iterator[Update]:
    """With fixed powers, a factor per linked pair. In n's turn it sends only to the other node."""
    for n in np.argsort(-np.count_nonzero(c, axis=1), kind="stable"):
        for m in np.flatnonzero(c[n]):
            i, j = sorted((n, m))
            yield (i, j), np.array([[0, Q[j, i] * c[j, i]], [Q[i, j] * c[i, j], 0]]), [m]


def factor_messages(table: np.ndarray, incoming: np.ndarray) -> np.ndarray:
    """For each variable: maximise the factor plus the other variables' messages, by enumeration."""
    s = np.indices(table.shape)
    total = table + np.tensordot(incoming, s, axes=1)
    return np.array([total[s_i == 1].max() - total[s_i == 0].max() for s_i in s]) - incoming


def message_passing(updates: list[Update], N: int) -> tuple[np.ndarray, np.ndarray]:
    """Iterate until the roles repeat. Returns the better of the last two, and the beliefs."""
    tables = {a: table for a, table, _ in updates}
    C, M, history = np.zeros(N), {a: np.zeros(len(a)) for a in tables}, []
    for _ in range(30):
        for a, table, recipients in updates:
            new = factor_messages(table, C[list(a)] - M[a])
            change = np.isin(a, recipients) * (new - M[a]) / 2
            M[a] += change
            C[list(a)] += change
        history.append([int(belief > 0) for belief in C])
        if history[-1] in history[-3:-1]:
            break
    last_two = map(np.array, reversed(history[-2:]))
    return max(last_two, key=lambda s: sum(tables[a][tuple(s[list(a)])] for a in tables)), C
