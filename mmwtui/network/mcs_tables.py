"""Tables of modulation and coding schemes (MCS), as steps of SINR and spectral efficiency."""

from typing import NamedTuple

from mmwtui.scenario.sections import Radio

# 3GPP TS 38.214, 5.1.3.1: by the bits per symbol, each code rate in 1024ths.
_NR: dict[str, dict[int, tuple[float, ...]]] = {
    "nr-64qam": {
        2: (120, 157, 193, 251, 308, 379, 449, 526, 602, 679),
        4: (340, 378, 434, 490, 553, 616, 658),
        6: (438, 466, 517, 567, 616, 666, 719, 772, 822, 873, 910, 948),
    },
    "nr-256qam": {
        2: (120, 193, 308, 449, 602),
        4: (378, 434, 490, 553, 616, 658),
        6: (466, 517, 567, 616, 666, 719, 772, 822, 873),
        8: (682.5, 711, 754, 797, 841, 885, 916.5, 948),
    },
}
_MODULATIONS = {2: "QPSK", 4: "16QAM", 6: "64QAM", 8: "256QAM"}
# Terragraph's planner gives Mbit/s in each direction, and a radio carries twice that in all.
_TERRAGRAPH_DB = 4.5, 5, 5.5, 7.5, 9, 12, 14, 16, 18
_TERRAGRAPH_MBPS = 67.5, 115, 260, 452.5, 645, 741.25, 1030, 1415, 1800


class McsStep(NamedTuple):
    min_sinr: float  # linear, after α2
    bits_per_hz: float  # before α1
    number: int  # its index in an NR table, or its row in any other
    modulation: str = ""  # known only in an NR table

    @property
    def name(self) -> str:
        return f"MCS {self.number}, {self.modulation}" if self.modulation else f"step {self.number}"


def mcs_steps(radio: Radio) -> list[McsStep]:
    """Rising in both, and none above the rate cap. It is empty without a table."""
    steps: list[McsStep] = []
    for step in sorted(_entries(radio), key=lambda step: (step.min_sinr, -step.bits_per_hz)):
        is_faster = step.bits_per_hz > (steps[-1].bits_per_hz if steps else 0)
        if is_faster and step.bits_per_hz <= (radio.max_bits_per_hz or step.bits_per_hz):
            steps.append(step)
    return steps


def _entries(radio: Radio) -> list[McsStep]:
    if isinstance(radio.mcs, str) and radio.mcs in _NR:
        entries = [(bits, rate) for bits, rates in _NR[radio.mcs].items() for rate in rates]
        return [
            McsStep(2 ** (bits * rate / 1024) - 1, bits * rate / 1024, k, _MODULATIONS[bits])
            for k, (bits, rate) in enumerate(entries)
        ]
    rows = radio.mcs or ()
    if isinstance(rows, str):
        rows = tuple(zip(_TERRAGRAPH_DB, (2 * mbps for mbps in _TERRAGRAPH_MBPS), strict=True))
    per_mbps = 1e6 / (radio.bandwidth_factor * radio.bandwidth_hz)  # so that neither has a say
    return [
        McsStep(radio.snr_factor * 10 ** (snr_db / 10), mbps * per_mbps, k)
        for k, (snr_db, mbps) in enumerate(rows, start=1)
    ]
