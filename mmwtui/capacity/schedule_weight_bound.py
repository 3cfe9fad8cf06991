"""A proven bound on the max-weight schedule without interference, from a MILP.

A binary says whether each node transmits, and another whether each link takes an RF chain. A link
that is on mixes the corners of a polygon of tangents above its rate, or the steps of an MCS table,
so no schedule weighs more than the programme's optimum. The solver's dual bound holds even when it
is stopped early.
"""

from collections.abc import Callable

import highspy
import numpy as np
from scipy.sparse import csc_array

from mmwtui.capacity.master_constraints import matrix_of
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.schedulers.radio_models import RadioLimits

# How many tangents, and the nats between them. The polygon is at most an eighth of the square of
# that too high.
_FINE, _COARSE = (14, 0.25), (5, 0.7)
_MANY_LINKS = 3_000  # past which the polygon is coarse, and branching would gain next to nothing
_MAX_NODES = 300  # of the search tree: a limit that, unlike seconds, is the same on every run
_HEAVIEST_WEIGHT = 1e3  # HiGHS's tolerances are absolute, so the weights are scaled to this
_NEGLIGIBLE = 1e-7  # of that: such a link is left out, and counted as on
_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 2e-4,
    # Only the bound is wanted, and these would spend most of the time on other things.
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


def weight_bound(
    channel: ChannelState,
    radio: str,
    split_share: Floats,
    prices: Floats,
    should_stop: Callable[[], bool],
) -> float:
    """An upper bound on any schedule's Σ price × nats."""
    links, budget = channel.network.links, channel.budget
    limits, is_large = (
        RadioLimits.of(channel.network, radio, split_share),
        len(prices) > _MANY_LINKS,
    )
    if radio == "water-filling" and budget.rate_model.has_steps:
        needed = budget.rate_model.step_sinr / budget.snr[:, None]  # mixes give the envelope
        share, nats = needed * (needed <= 1), budget.rate_model.step_nats[1:] * (needed <= 1)
    elif radio == "water-filling":
        tangents = _COARSE if is_large else _FINE
        share, nats = corners(budget.snr[:, None], budget.rate_model.max_sinr, tangents)
    else:  # a fixed power takes nothing from a budget
        nats = budget.rate_model.nats_of(limits.max_share * budget.snr)[:, None]
        share = np.zeros_like(nats)
    gain = prices[:, None] * nats
    most = gain.max(axis=1)
    if not (kept := most > _NEGLIGIBLE * most.max()).any():
        return 0.0
    scale = _HEAVIEST_WEIGHT / most.max()
    model = _programme(limits, links.tx[kept], links.rx[kept], share[kept], scale * gain[kept])
    proven = _dual_bound(model, 1 if is_large else _MAX_NODES, should_stop) / scale
    return float(min(proven, most[kept].sum()) + most[~kept].sum())


def _programme(
    limits: RadioLimits, tx: Ints, rx: Ints, share: Floats, gain: Floats
) -> highspy.HighsLp:
    """Variables: each link's corners, whether it is on, and whether each node transmits."""
    link, node = np.arange(len(tx)), np.arange(len(limits.max_sent))
    corner = np.arange(share.size).reshape(share.shape)
    is_on, is_tx = corner.size + link, corner.size + len(link) + node
    convexity, needs_tx, needs_rx = len(link) * np.arange(3)
    sent, received, power_sum = 3 * len(link) + len(node) * np.arange(3)
    blocks = [  # rows, columns, values
        (convexity + link[:, None], corner, 1.0),
        (convexity + link, is_on, -1.0),
        (needs_tx + link, is_on, 1.0),
        (needs_tx + link, is_tx[tx], -1.0),
        (needs_rx + link, is_on, 1.0),
        (needs_rx + link, is_tx[rx], 1.0),
        (sent + tx, is_on, 1.0),
        (sent + node, is_tx, -limits.max_sent),
        (received + rx, is_on, 1.0),
        (received + node, is_tx, limits.max_received),
        (power_sum + tx[:, None], corner, share),
        (power_sum + node, is_tx, -1.0),
    ]
    limit = np.zeros(power_sum + len(node))
    limit[needs_rx + link], limit[received + node] = 1.0, limits.max_received
    matrix = matrix_of(blocks, (len(limit), is_tx[-1] + 1))
    matrix.eliminate_zeros()
    # Where there are enough RF chains, integer roles make the links integer too.
    competes = np.bincount(tx)[tx] > limits.max_sent[tx]
    competes |= np.bincount(rx)[rx] > limits.max_received[rx]
    is_integer = np.hstack([np.zeros(corner.size, bool), competes, np.ones(len(node), bool)])
    return _as_model(np.append(gain, np.zeros(len(link) + len(node))), matrix, limit, is_integer)


def corners(
    snr: Floats, max_sinr: float, tangents: tuple[int, float] = _FINE
) -> tuple[Floats, Floats]:
    """[link, corner]: the share and the nats where tangents of ln(1 + share · snr) meet.

    They touch at even steps down from the link's top rate, and the first corner is at no power.
    """
    top = np.log1p(np.minimum(snr, max_sinr))
    step = np.minimum(tangents[1], top / 8).clip(min=1e-6)
    steps_down = np.arange(tangents[0], dtype=float)
    touch = np.hstack([top - step * steps_down, 0 * top]).clip(min=0)[:, ::-1]
    low, apart = touch[:, :-1], np.diff(touch).clip(min=1e-12)
    rise = apart / -np.expm1(-apart) - 1  # from the lower point, along its tangent
    sinr = np.expm1(low) + np.exp(low) * rise
    return np.hstack([sinr, np.expm1(top)]) / snr, np.hstack([low + rise, top])


def _as_model(gain: Floats, matrix: csc_array, limit: Floats, is_integer: Bools) -> highspy.HighsLp:
    """Maximise gain · x with matrix · x ≤ limit and 0 ≤ x ≤ 1."""
    model, kinds = highspy.HighsLp(), highspy.HighsVarType
    model.num_row_, model.num_col_ = matrix.shape
    model.sense_, model.col_cost_ = highspy.ObjSense.kMaximize, gain
    model.col_lower_, model.col_upper_ = np.zeros(len(gain)), np.ones(len(gain))
    model.row_lower_, model.row_upper_ = np.full(len(limit), -np.inf), limit
    stored = model.a_matrix_
    stored.start_, stored.index_, stored.value_ = matrix.indptr, matrix.indices, matrix.data
    model.integrality_ = [kinds.kInteger if each else kinds.kContinuous for each in is_integer]
    return model


def _dual_bound(model: highspy.HighsLp, max_nodes: int, should_stop: Callable[[], bool]) -> float:
    def stop_once_bounded(event: highspy.HighsCallbackEvent) -> None:
        event.interrupt(should_stop() and np.isfinite(event.data_out.mip_dual_bound))

    solver = highspy.Highs()
    for option, value in (_OPTIONS | {"mip_max_nodes": max_nodes}).items():
        solver.setOptionValue(option, value)
    solver.passModel(model)
    solver.cbMipInterrupt.subscribe(stop_once_bounded)
    solver.run()
    bound = solver.getInfo().mip_dual_bound
    return bound if bound > 0 else np.inf  # a solver that failed proves nothing
