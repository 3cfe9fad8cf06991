"""Round numbers for scales and axes, so that they seldom move."""

import math
from collections.abc import Sequence


def round_down(value: float) -> float:
    """Round down to 1, 2 or 5 times a power of ten."""
    power = _power_below(value)
    return max((step * power for step in (2, 5) if step * power <= value), default=power)


def round_up(value: float, steps: Sequence[float], reach: float = 1.0) -> float:
    """The least of `steps` (ending in 10) times a power of ten that covers `reach` * `value`."""
    power = _power_below(value or 1.0)
    return min(step * power for step in steps if step * power >= value * reach)


def _power_below(value: float) -> float:
    return 10.0 ** math.floor(math.log10(value))
