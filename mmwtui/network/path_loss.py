"""Path-loss models. A model gives the distribution of the loss between pairs of nodes.

To add one, write a function like `three_state`, and name it in MODELS and in the schema.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.scenario.schema import Scenario
from mmwtui.scenario.sections import ThreeState

MIN_DISTANCE_M = 1.0
LIGHT_M_PER_S = 299_792_458.0


class LossLaw(NamedTuple):
    """Per pair: outage, else line of sight or not, then Gaussian shadowing about a median.

    Where it is known which pairs are clear, only the others can be in outage.
    """

    p_outage: Floats
    p_los: Floats  # given no outage
    los_db: Floats
    nlos_db: Floats
    los_shadowing_db: float
    nlos_shadowing_db: float
    max_loss_db: float
    path_m: Floats  # over which the air absorbs


def three_state(scenario: Scenario, distance_m: Floats, high_m: Floats, low_m: Floats) -> LossLaw:
    """The paper's model, from Akdeniz et al. (2014). Heights play no part.

    It was fitted at 28 GHz; another carrier shifts the loss as in free space.
    """
    fit = scenario.three_state
    path_m, distance_m = distance_m, np.maximum(distance_m, MIN_DISTANCE_M)
    decades = np.log10(distance_m)
    shift_db = 20 * np.log10(scenario.radio.carrier_hz / 28e9)
    return LossLaw(
        p_outage=1 - np.exp(np.minimum(0, fit.outage_offset - fit.outage_per_m * distance_m)),
        p_los=np.exp(-fit.los_per_m * distance_m),
        los_db=fit.los_intercept_db + fit.los_db_per_decade * decades + shift_db,
        nlos_db=fit.nlos_intercept_db + fit.nlos_db_per_decade * decades + shift_db,
        los_shadowing_db=fit.los_shadowing_db,
        nlos_shadowing_db=fit.nlos_shadowing_db,
        max_loss_db=fit.max_loss_db,
        path_m=path_m,
    )


def umi(scenario: Scenario, distance_m: Floats, high_m: Floats, low_m: Floats) -> LossLaw:
    """3GPP TR 38.901 UMi street canyon (tables 7.4.1-1 and 7.4.2-1). It has no outage."""
    carrier_hz = scenario.radio.carrier_hz
    path_m, distance_m = distance_m, np.maximum(distance_m, MIN_DISTANCE_M)
    decades = np.log10(np.hypot(distance_m, high_m - low_m))
    log_ghz = np.log10(carrier_hz / 1e9)
    breakpoint_m = 4 * (high_m - 1) * (low_m - 1) * carrier_hz / 3e8
    far_db = 40 * decades - 9.5 * np.log10(breakpoint_m**2 + (high_m - low_m) ** 2)
    los_db = 32.4 + 20 * log_ghz + np.where(distance_m <= breakpoint_m, 21 * decades, far_db)
    near = np.minimum(1, 18 / distance_m)
    return LossLaw(
        p_outage=np.zeros_like(distance_m),
        p_los=near + np.exp(-distance_m / 36) * (1 - near),
        los_db=los_db,
        nlos_db=np.maximum(los_db, 22.4 + 35.3 * decades + 21.3 * log_ghz - 0.3 * (low_m - 1.5)),
        los_shadowing_db=scenario.umi.los_shadowing_db,
        nlos_shadowing_db=scenario.umi.nlos_shadowing_db,
        max_loss_db=scenario.umi.max_loss_db,
        path_m=path_m,
    )


def free_space(scenario: Scenario, distance_m: Floats, high_m: Floats, low_m: Floats) -> LossLaw:
    """20 log₁₀(4π d f / c) between the antennas, with nothing drawn.

    An obstructed pair has no link. One that is listed as such gets the paper's median NLOS loss.
    """
    path_m = np.maximum(np.hypot(distance_m, high_m - low_m), MIN_DISTANCE_M)
    paper = scenario.model_copy(update={"three_state": ThreeState()})
    return LossLaw(
        p_outage=np.ones_like(path_m),
        p_los=np.ones_like(path_m),
        los_db=20 * np.log10(4 * np.pi * path_m * scenario.radio.carrier_hz / LIGHT_M_PER_S),
        nlos_db=three_state(paper, path_m, high_m, low_m).nlos_db,
        los_shadowing_db=0.0,
        nlos_shadowing_db=0.0,
        max_loss_db=np.inf,
        path_m=path_m,
    )


MODELS: dict[str, Callable[[Scenario, Floats, Floats, Floats], LossLaw]] = {
    "three-state": three_state,
    "umi": umi,
    "free-space": free_space,
}
