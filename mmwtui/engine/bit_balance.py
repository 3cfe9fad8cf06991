"""The conservation of a run's bits: those at the start and admitted, against the rest."""

from dataclasses import dataclass

from mmwtui.engine.dict_access import DictAccess
from mmwtui.engine.throughput_meter import ThroughputMeter


@dataclass(frozen=True)
class Bits(DictAccess):
    """Over the whole run: initial + admitted = delivered + queued."""

    initial: float
    admitted: float
    delivered: float
    queued: float


@dataclass
class BitBalance:
    """A run spans several windows, and the meter knows only the present one."""

    first_frame: int
    initial_bits: float
    earlier_admitted_bits: float = 0.0
    earlier_delivered_bits: float = 0.0

    def close_window(self, meter: ThroughputMeter) -> None:
        self.earlier_admitted_bits += float(meter.admitted_bits.sum())
        self.earlier_delivered_bits += float(meter.delivered_bits.sum())

    def balance(self, meter: ThroughputMeter, queued_bits: float) -> Bits:
        return Bits(
            initial=self.initial_bits,
            admitted=self.earlier_admitted_bits + float(meter.admitted_bits.sum()),
            delivered=self.earlier_delivered_bits + float(meter.delivered_bits.sum()),
            queued=queued_bits,
        )
