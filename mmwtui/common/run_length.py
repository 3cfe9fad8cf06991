"""The length and the start of a run, checked without loading the engine."""

from numbers import Real

from mmwtui.errors import InputError

MAX_FRAMES = 10**15


def checked_length(frames: object, warmup: object = None) -> tuple[int, int]:
    """The frames in all, and those left out of the averages: half, unless told."""
    total = checked_whole("frames", frames, 1, MAX_FRAMES)
    return total, total // 2 if warmup is None else checked_whole("warmup", warmup, 0, total - 1)


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def checked_whole(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, Real) and least <= float(value) <= most and float(value).is_integer():
        return int(float(value))
    raise InputError(f"{name} should be a whole number from {least} to {most:,}; found {value!r}.")


def checked_start(start: str | None) -> str | None:
    if start not in (None, "cold", "warm"):
        raise InputError(f"start should be 'cold' or 'warm'; found {start!r}.")
    return start
