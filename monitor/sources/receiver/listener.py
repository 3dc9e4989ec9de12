"""What a device speaks: all decoders listen, and the first with a run of samples wins."""

from collections import Counter, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from firmware_sim.protocols import protocol_named
from firmware_sim.protocols.base import Decoder
from monitor.sources.receiver.delivery import Delivery

CONVINCING = 16  # samples of one shape; start-up text has fewer
CONVINCING_IF_SLOW, SLOW_S = 3, 1.0
VALUES_PER_SAMPLE = 8  # a line with many more may be a packet, and counts as several
MAX_DELIVERIES = 1000
SLICE_BYTES = 4096  # a large read is tried in slices, so that the losers see little of it


@dataclass
class ProtocolTrial:
    """One protocol's reading of the bytes so far."""

    protocol: str
    decoder: Decoder
    deliveries: deque[Delivery] = field(default_factory=lambda: deque(maxlen=MAX_DELIVERIES))
    shapes: Counter[tuple[str, ...]] = field(default_factory=Counter)

    def feed(self, now_s: float, data: bytes) -> None:
        if not (samples := self.decoder.feed(data)):
            return
        delivery = Delivery(now_s, samples, len(data))
        if self.deliveries and self.deliveries[-1].time_s == now_s:
            earlier = self.deliveries.pop()
            delivery = Delivery(now_s, earlier.samples + samples, earlier.size + len(data))
        self.deliveries.append(delivery)
        for sample in samples:
            weight = max(len(sample.values) // VALUES_PER_SAMPLE, 1)
            self.shapes[sample.names[:VALUES_PER_SAMPLE]] += weight
        if len(self.shapes) > MAX_DELIVERIES:
            self.forget()

    def forget(self) -> None:
        self.deliveries.clear()
        self.shapes.clear()

    @property
    def description(self) -> str:
        return self.decoder.stream.board if self.decoder.stream else self.protocol

    @property
    def evidence(self) -> int:
        return max(self.shapes.values(), default=0)

    @property
    def is_convincing(self) -> bool:
        if self.evidence >= CONVINCING:
            return True
        lasted_s = self.deliveries[-1].time_s - self.deliveries[0].time_s if self.deliveries else 0
        return lasted_s >= SLOW_S and self.evidence >= CONVINCING_IF_SLOW


class Listener:
    """Gives the same bytes to several protocols' decoders. Those in `kept` have heard some."""

    def __init__(self, protocols: Sequence[str], kept: Mapping[str, Decoder] | None = None) -> None:
        self.candidates = {
            name: ProtocolTrial(name, (kept or {}).get(name) or protocol_named(name).decoder())
            for name in protocols
        }

    def feed(self, now_s: float, data: bytes) -> ProtocolTrial | None:
        """Return the winner, once there is one. It has then been given all the bytes."""
        for start in range(0, len(data), SLICE_BYTES):
            for candidate in self.candidates.values():
                candidate.feed(now_s, data[start : start + SLICE_BYTES])
            if (best := self.best).is_convincing:
                best.feed(now_s, data[start + SLICE_BYTES :])
                return best
        return None

    @property
    def best(self) -> ProtocolTrial:
        return max(self.candidates.values(), key=lambda candidate: candidate.evidence)
