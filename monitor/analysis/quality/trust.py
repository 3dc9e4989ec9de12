"""Whether the last beats can be believed."""

from collections import deque
from enum import Enum, auto

JUDGED_BEATS = 8
MIN_JUDGED, MIN_CONDEMNED = 2, 4
# The mean chance that the last beats are real, at which the rate is first shown and then withheld.
TRUST_GAINED, TRUST_LOST = 0.85, 0.7


class Trust(Enum):
    UNDECIDED = auto()  # too few beats have been seen
    TRUSTED = auto()
    DOUBTED = auto()


class TrustMeter:
    def __init__(self) -> None:
        self.trust = Trust.UNDECIDED
        self._chances: deque[float] = deque(maxlen=JUDGED_BEATS)

    def weigh(self, chance: float) -> None:
        """Take the chance that one more interval is a true one."""
        self._chances.append(chance)
        if (count := len(self._chances)) < MIN_JUDGED:
            return
        # The newest count most: the first beats had no others to be compared with.
        mean = sum([n * each for n, each in enumerate(self._chances, 1)]) / (
            count * (count + 1) / 2
        )
        if mean >= TRUST_GAINED:
            self.trust = Trust.TRUSTED
        elif mean < TRUST_LOST and count >= MIN_CONDEMNED:
            self.trust = Trust.DOUBTED
        elif mean < TRUST_LOST and self.trust is Trust.TRUSTED:
            self.trust = Trust.UNDECIDED
        elif count == JUDGED_BEATS and self.trust is Trust.UNDECIDED:
            self.trust = Trust.DOUBTED

    def forget(self, *, noisy: bool) -> None:
        """Judge the next beats afresh. Until then, a noisy signal stays one."""
        self._chances.clear()
        self.trust = Trust.DOUBTED if noisy else Trust.UNDECIDED
