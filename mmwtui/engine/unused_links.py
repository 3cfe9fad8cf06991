"""Telling the author of a scheduler or a control that links which it chose carried nothing."""

from collections.abc import Iterator

from mmwtui.common.notes import Note
from mmwtui.engine.engine import Engine
from mmwtui.schedulers.base import ASKED, CARRIED_NOTHING, WENT_ON, WHY_OFF

_FEW = 0.01  # of the links chosen in the window


def unused_link_notes(engine: Engine) -> Iterator[Note]:
    counts = engine.control.link_counts.tolist()
    off = {cause: counts[place] for place, cause in WHY_OFF.items()}
    if sum(off.values()) > _FEW * counts[ASKED]:
        yield Note.of("stayed_off", asked=counts[ASKED], **off)
    if counts[CARRIED_NOTHING] > _FEW * counts[WENT_ON]:
        yield Note.of("carried_nothing", share=counts[CARRIED_NOTHING] / counts[WENT_ON])
