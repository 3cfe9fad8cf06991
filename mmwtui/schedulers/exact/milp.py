"""The paper's MILP for MFWLINSP and MFWLINOP, solved by HiGHS: slow, but for any network."""

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.common.notes import Note
from mmwtui.errors import SolverError
from mmwtui.schedulers.base import PythonScheduler, SchedulerContext

_MILP_SECONDS = 60
_HEAVIEST_WEIGHT = 1e6  # HiGHS's tolerances are absolute, so the weights are scaled to this


def milp_scheduler(context: SchedulerContext) -> PythonScheduler:
    """The paper's MILP: maximise Σ x·C·Q over binary x, with x(n,m) + Σ x(·,n) / deg(n) ≤ 1.

    Where a node has too few RF chains, its links' x add up to at most their number.
    """
    import pulp

    links, chains = context.network.links, context.network.nodes.chains
    share = context.limits.max_share
    nats = context.fixed_power_nats
    problem = pulp.LpProblem("frame", pulp.LpMaximize)
    is_on = [problem.add_variable(f"x{link}", 0, 1, cat="Integer") for link in range(len(links))]
    for link, node in enumerate(links.tx):
        incoming = [is_on[other] for other in np.flatnonzero(links.rx == node)]
        problem += len(incoming) * is_on[link] + pulp.lpSum(incoming) <= len(incoming)
    for node in np.flatnonzero(chains < context.network.degrees):
        own = np.flatnonzero((links.tx == node) | (links.rx == node))
        problem += pulp.lpSum(is_on[link] for link in own) <= int(chains[node])
    solver = pulp.HiGHS(msg=False, gapRel=0, gapAbs=0, timeLimit=_MILP_SECONDS)

    def decide(pressure: Floats) -> Floats:
        weight = nats * pressure
        if not weight.any():
            return np.zeros(len(links))
        scaled = (weight / weight.max() * _HEAVIEST_WEIGHT).tolist()
        problem.setObjective(pulp.lpSum(w * x for w, x in zip(scaled, is_on, strict=True)))
        problem.solve(solver)
        # PuLP's own status differs between releases, and calls a timed-out answer optimal.
        if problem.solverModel.getModelStatus().name != "kOptimal":
            raise SolverError(
                f"HiGHS proved no optimum for one frame in {_MILP_SECONDS} s. "
                "Use LOCAL, which handles any size."
            )
        return share * (weight > 0) * np.array([x.varValue > 0.5 for x in is_on])

    return PythonScheduler(decide, Note.of("milp"))
