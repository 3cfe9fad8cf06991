"""The radios, loads and blockages that one key offers, each as settings of the scenario."""

from typing import Any, NamedTuple

from mmwtui.scenario.schema import Scenario


class World(NamedTuple):
    kind: str
    name: str
    summary: str
    settings: dict[str, Any]


def worlds_for(scenario: Scenario) -> list[World]:
    """Each also clears what single nodes or flows say, since the nearest setting would win."""
    limited = [kind for kind in ("bs", "rn", "ue") if getattr(scenario, kind).chains]
    limited += [f"node.{node.name}" for node in scenario.node if node.chains]
    unlimited = dict.fromkeys(f"{holder}.chains" for holder in ("radio", *limited))
    ideal = unlimited | {"interference": False, "precoding": "analog", "max_bits_per_hz": None}
    analog = ideal | {"interference": True}
    hybrid = analog | {"precoding": "hybrid"}
    real = hybrid | {"radio.chains": 4, "ue.chains": 1, "max_bits_per_hz": 7.4063}
    own = {
        f"flow.{number}.{key}": None
        for number, flow in enumerate(scenario.flow, start=1)
        for key in ("rate_bps", "arrivals", "packet_bits")
        if getattr(flow, key)
    }

    def packets(rate_bps: float, bits: float = 12_000.0) -> dict[str, Any]:
        return own | {"rate_bps": rate_bps, "arrivals": "poisson", "packet_bits": bits}

    return [
        World("Radios", "ideal radios", "the paper's: no beam hears another", ideal),
        World("Radios", "analog beams", "with interference", analog),
        World("Radios", "hybrid beams", "a digital stage cancels much of it", hybrid),
        World("Radios", "real radios", "hybrid, 4 chains, UEs 1, and a cap", real),
        World(
            "Load",
            "full buffers",
            "each flow takes all it can",
            own | {"rate_bps": None, "arrivals": "fluid"},
        ),
        World("Load", "10 Mbit/s", "for each flow, in packets", packets(1e7)),
        World("Load", "100 Mbit/s", "for each flow, in packets", packets(1e8)),
        World("Load", "500 Mbit/s", "for each flow, in packets", packets(5e8)),
        World("Load", "files", "five of 0.5 MB a second, for each flow", packets(2e7, 4e6)),
        World("Blockage", "no blockage", "", {"per_s": 0.0}),
        World("Blockage", "light blockage", "a link fades every five seconds", {"per_s": 0.2}),
        World("Blockage", "heavy blockage", "a link fades every second", {"per_s": 1.0}),
    ]
