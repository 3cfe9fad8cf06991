"""What may hold a settled run far below its optimum."""

from mmwtui.common.settling_advice import ENOUGH_FRAMES
from mmwtui.engine.engine import Engine

_STEEP = 3.0  # α
_SMALL_V = 1.0  # in Cmax^(1+α)


def shortfall_causes(engine: Engine) -> list[str]:
    """Codes for the note, the likeliest first. Our control is blamed only if nothing else is."""
    policy, alpha = engine.policy, engine.network.scenario.traffic.fairness
    has_v, is_planned = policy.control.has_v, not policy.takes_any_control
    is_priced = not (has_v or is_planned or policy.control.code)
    found = {
        "own_control": policy.control.code is not None,
        "iab": policy.control.needs_tree,
        "fades": not has_v and (engine.changed_in_window or engine.network.scenario.blockage.is_on),
        "radios": engine.control.scheduler.caveat is not None,
        "heuristic": not (policy.scheduler.is_exact or is_planned),
        "small_v": has_v and engine.v_factor <= _SMALL_V,
        "cold": has_v and engine.start == "cold",
        "utility": is_priced and (alpha == 0 or alpha >= _STEEP),
        "short": engine.frame < ENOUGH_FRAMES,
    }
    return [cause for cause, holds in found.items() if holds] or ["control"]
