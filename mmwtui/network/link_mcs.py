"""Which entry of the MCS table a link uses, for the screen and `mmwtui network`."""

import math
from functools import lru_cache

from mmwtui.network.mcs_tables import McsStep, mcs_steps
from mmwtui.network.rate_model import RateModel
from mmwtui.scenario.sections import Radio


def mcs_at(radio: Radio, sinr_db: float | None) -> McsStep | None:
    """The SINR is before α2. None below the lowest entry, on a wire, or without a table."""
    if sinr_db is None or math.isnan(sinr_db):
        return None
    steps, model = _steps_and_model(radio)
    reached = model.step_sinr.searchsorted(radio.snr_factor * 10 ** (sinr_db / 10), side="right")
    return steps[reached - 1] if reached else None


def least_sinr_db(radio: Radio) -> float:
    """That the lowest entry needs, before α2."""
    return 10 * math.log10(mcs_steps(radio)[0].min_sinr / radio.snr_factor)


@lru_cache(maxsize=8)
def _steps_and_model(radio: Radio) -> tuple[list[McsStep], RateModel]:
    return mcs_steps(radio), RateModel.of(radio)
