"""The choices of radios, load and blockage that the key S offers."""

from typing import Any, NamedTuple

from mmwtui.scenario.schema import Scenario


class QuickSetting(NamedTuple):
    kind: str
    name: str
    summary: str
    settings: dict[str, Any]


def quick_settings_for(scenario: Scenario) -> list[QuickSetting]:
    """Each also clears the values of single nodes or flows, which would otherwise override it."""
    limited = [kind for kind in ("bs", "rn", "ue") if getattr(scenario, kind).chains]
    limited += [f"node.{node.name}" for node in scenario.node if node.chains]
    unlimited = dict.fromkeys(f"{holder}.chains" for holder in ("radio", *limited))
    ideal = unlimited | dict.fromkeys(("max_bits_per_hz", "tdd", "mcs"))
    ideal |= {"interference": False, "precoding": "analog"}
    analog = ideal | {"interference": True}
    hybrid = analog | {"precoding": "hybrid"}
    real = hybrid | {"radio.chains": 4, "ue.chains": 1, "max_bits_per_hz": 7.4063}
    deployed = analog | {"radio.chains": 1, "tdd": "DDDSU", "mcs": "nr-256qam"}
    own = {
        f"flow.{number}.{key}": None
        for number, flow in enumerate(scenario.flow, start=1)
        for key in ("rate_bps", "arrivals", "packet_bits", "period_s", "trace", "deadline_s")
        if getattr(flow, key)
    }
    own |= {key: None for key in ("period_s", "deadline_s") if getattr(scenario.traffic, key)}
    full_buffers = own | {"rate_bps": None, "arrivals": "fluid"}

    def packets(rate_bps: float, bits: float = 12_000.0) -> dict[str, Any]:
        return own | {"rate_bps": rate_bps, "arrivals": "poisson", "packet_bits": bits}

    return [
        QuickSetting("Radios", "ideal radios", "the paper's, with no interference", ideal),
        QuickSetting("Radios", "analog beams", "with interference", analog),
        QuickSetting("Radios", "hybrid beams", "a digital stage cancels much of it", hybrid),
        QuickSetting("Radios", "real radios", "hybrid, 4 RF chains, UEs 1, rate cap", real),
        QuickSetting("Radios", "deployed radios", "DDDSU, MCS steps, one analog beam", deployed),
        QuickSetting("Load", "full buffers", "each flow takes all it can", full_buffers),
        QuickSetting("Load", "10 Mbit/s", "for each flow, in packets", packets(1e7)),
        QuickSetting("Load", "100 Mbit/s", "for each flow, in packets", packets(1e8)),
        QuickSetting("Load", "500 Mbit/s", "for each flow, in packets", packets(5e8)),
        QuickSetting("Load", "files", "five of 0.5 MB a second, for each flow", packets(2e7, 4e6)),
        QuickSetting("Blockage", "no blockage", "", {"per_s": 0.0}),
        QuickSetting("Blockage", "light blockage", "a link fades every 5 seconds", {"per_s": 0.2}),
        QuickSetting("Blockage", "heavy blockage", "a link fades every second", {"per_s": 1.0}),
    ]
