"""A time-division duplex (TDD) pattern during a run: which links this frame's letter allows."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import kernel, kernel_method
from mmwtui.network.topology import Network
from mmwtui.scenario.values import TDD_LETTERS

FLEXIBLE = TDD_LETTERS.index("F")
LINK_SETS = 3


def airtime_of(letter: str) -> float:
    """The part of a frame's bits that a radio link carries. S has 10 of a slot's 14 symbols."""
    return 10 / 14 if letter == "S" else 1.0


class Tdd(NamedTuple):
    """A letter is its place in TDD_LETTERS. Without a pattern, every frame is an F."""

    pattern: Ints
    allowed_by_letter: Floats  # [letter, link]
    airtime_by_letter: Floats
    letter: Ints  # [1]: this frame's, as are the next two
    is_allowed: Floats  # [link], without the wires: 1.0 or 0.0
    airtime: Floats  # [1]: the part of a frame's bits that a radio link carries

    @classmethod
    def of(cls, network: Network) -> "Tdd":
        pattern = np.array([TDD_LETTERS.index(letter) for letter in network.tdd_pattern])
        on_air = network.links.on_air
        allowed = np.array([network.allowed_in(each)[:on_air] for each in TDD_LETTERS], dtype=float)
        airtime = np.array([airtime_of(letter) for letter in TDD_LETTERS])
        return cls(pattern, allowed, airtime, np.array([FLEXIBLE]), np.ones(on_air), np.ones(1))

    @kernel_method
    def set_letter(self, letter: int) -> None:
        self.letter[0], self.airtime[0] = letter, self.airtime_by_letter[letter]
        for link in range(len(self.is_allowed)):
            self.is_allowed[link] = self.allowed_by_letter[letter, link]

    @kernel_method
    def link_set(self) -> int:
        """0, 1 or 2, for the downlinks, the uplinks or all. S has those of D."""
        return self.letter[0] % LINK_SETS


@kernel
def begin_slot(tdd: Tdd, frame: Ints, cached_sinr: Floats) -> int:
    """Takes the letter of frame[0]. A link's bits are cached by its SINR, so that is cleared."""
    letter, airtime = tdd.pattern[frame[0] % len(tdd.pattern)], tdd.airtime[0]
    if letter != tdd.letter[0]:
        tdd.set_letter(letter)
    for link in range(len(tdd.is_allowed) * (airtime != tdd.airtime[0])):
        cached_sinr[link] = 0.0
    return len(tdd.is_allowed)


@kernel
def mask_pressures(tdd: Tdd, pressure: Floats) -> int:
    """No scheduler gives power to a link without pressure, so all of them keep to the pattern."""
    for link in range(len(tdd.is_allowed)):
        pressure[link] *= tdd.is_allowed[link]
    return len(tdd.is_allowed)
