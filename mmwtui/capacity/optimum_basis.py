"""What a run's share of the optimum is a share of, or why it has none."""

from enum import Enum


class Basis(Enum):
    """The value is a run's `optimum_basis`. A clear one leaves random blockage out."""

    OPTIMUM = "optimum"
    LOWER_BOUND = "lower bound"
    CLEAR_OPTIMUM = "clear optimum"
    CLEAR_LOWER_BOUND = "clear lower bound"
    TOO_LARGE = "too large to solve"
    OVERLOADED = "fixed rates cannot be carried"
    NO_PATH = "no flow has a path"
    CHANGED = "the network changed"
    FEW_PACKETS = "too few packets"
    NOT_ASKED = "not asked for"
    # Only the first release stored these two.
    INTERFERENCE_FREE_OPTIMUM = "interference-free optimum"
    INTERFERENCE_FREE_LOWER_BOUND = "interference-free lower bound"

    @property
    def is_clear(self) -> bool:
        return self in (Basis.CLEAR_OPTIMUM, Basis.CLEAR_LOWER_BOUND)

    @property
    def is_lower_bound(self) -> bool:
        return self.without_blockage in (Basis.LOWER_BOUND, Basis.INTERFERENCE_FREE_LOWER_BOUND)

    @property
    def is_optimum(self) -> bool:
        return self.without_blockage in (Basis.OPTIMUM, Basis.INTERFERENCE_FREE_OPTIMUM)

    @property
    def without_blockage(self) -> "Basis":
        plain = {Basis.CLEAR_OPTIMUM: Basis.OPTIMUM, Basis.CLEAR_LOWER_BOUND: Basis.LOWER_BOUND}
        return plain.get(self, self)
