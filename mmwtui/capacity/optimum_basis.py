"""What a run's share of the optimum is a share of, or why it has none."""

from enum import Enum


class Basis(Enum):
    """The value is a run's `optimum_basis`. An estimate is from a sample of the window's states."""

    OPTIMUM = "optimum"
    LOWER_BOUND = "lower bound"
    ESTIMATE = "estimated optimum"
    ESTIMATED_LOWER_BOUND = "estimated lower bound"
    TOO_LARGE = "too large to solve"
    OVERLOADED = "fixed rates cannot be carried"
    NO_PATH = "no flow has a path"
    NONE_ON = "no flow was on"
    FEW_PACKETS = "too few packets"
    NOT_ASKED = "not asked for"
    # Only the screen has these two, under random blockage.
    LONG_RUN_OPTIMUM = "long-run optimum"
    LONG_RUN_LOWER_BOUND = "long-run lower bound"
    # Only earlier releases stored these. A clear one left random blockage out.
    CHANGED = "the network changed"
    CLEAR_OPTIMUM = "clear optimum"
    CLEAR_LOWER_BOUND = "clear lower bound"
    INTERFERENCE_FREE_OPTIMUM = "interference-free optimum"
    INTERFERENCE_FREE_LOWER_BOUND = "interference-free lower bound"

    @property
    def is_lower_bound(self) -> bool:
        return self.value.endswith("lower bound")

    @property
    def is_optimum(self) -> bool:
        return self.value.endswith("optimum")

    @property
    def kind(self) -> str:
        """Which other network it is of, such as 'clear'. Empty if it is of the run's own window."""
        kinds = "clear", "long-run", "interference-free"
        return next((kind for kind in kinds if self.value.startswith(kind)), "")

    @property
    def misses_fades(self) -> bool:
        """Whether the run met other random fades than the optimum did."""
        return self.kind in ("clear", "long-run")

    @property
    def words(self) -> str:
        """Such as 'estimated optimum' or 'best found'."""
        return self.value.replace("lower bound", "best found")
