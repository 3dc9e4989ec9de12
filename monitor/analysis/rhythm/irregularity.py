"""Recognising atrial fibrillation: intervals with no pattern, and no P wave that repeats."""

from monitor.analysis.rhythm.beat_features import Features
from monitor.analysis.rhythm.beat_network import BeatNetwork

MIN_BEATS = 8
RAISING_LOG_ODDS, ENDING_LOG_ODDS = 2.3, -2.5
# Atrial fibrillation comes back. For a while after an episode, less evidence raises the next.
RETURNING_LOG_ODDS, EPISODE_BEATS, REMEMBERED_BEATS = -1.5, 30, 2000


class IrregularityWatch:
    """Give it every beat in order."""

    def __init__(self) -> None:
        self._network = BeatNetwork("irregularity")
        self._remembered_for = 0
        self.clear()

    def clear(self) -> None:
        self.irregular = False
        self._network.clear()
        self._beats = self._episode_beats = 0

    def add(self, features: Features) -> None:
        log_odds = self._network.scores(features)[0]
        self._beats += 1
        if self.irregular:
            needed = ENDING_LOG_ODDS
        else:
            needed = RETURNING_LOG_ODDS if self._remembered_for > 0 else RAISING_LOG_ODDS
        self.irregular = self._beats >= MIN_BEATS and log_odds > needed
        self._episode_beats = self._episode_beats + 1 if self.irregular else 0
        lasting = self._episode_beats > EPISODE_BEATS
        self._remembered_for = REMEMBERED_BEATS if lasting else self._remembered_for - 1
