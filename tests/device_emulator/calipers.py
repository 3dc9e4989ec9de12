"""Measuring a 12-lead beat on its samples, as a reader would. It knows nothing of the model."""

import numpy as np

from tests.device_emulator.playing import play

BEFORE_MS, AFTER_MS = 450, 700
SEEN_MV = 0.03  # a third of a small square
STEEP_MV_PER_MS = 0.006  # no P is this steep, and every QRS is
INFERIOR = ("II", "III", "aVF")


def twelve(text, duration_s=12):
    """The textbook heart as a metronome, with a sample every millisecond."""
    return play(text, duration_s, model="textbook", leads=12, variability=0, sample_rate=1000)


def lone_beat(text="", bpm=60):
    """A sinus beat clear of its neighbours: the start of the first, and the end before a pause."""
    played = twelve(f"rhythm=pause,bpm={bpm},{text}", 11 * 60 / bpm + 4)
    return Beat(played, 0, played.rr_s.argmax())


class Beat:
    """`beat["V1"]` is a lead in mV. Times are in ms, and index it."""

    def __init__(self, played, number, ending_as=None):
        at, end_at = played.indexes[[number, number if ending_as is None else ending_as]]
        self.leads = {
            name: np.append(mv[at - BEFORE_MS : at], mv[end_at : end_at + AFTER_MS])
            for name, mv in played.leads.items()
        }
        columns = np.array(list(self.leads.values()))
        is_steep = abs(np.gradient(columns, axis=1)).max(axis=0) > STEEP_MV_PER_MS
        # The QRS goes on through a turn, where every lead is level for a moment.
        is_calm = np.convolve(is_steep, np.ones(13), "same") == 0
        self.onset = BEFORE_MS - is_calm[BEFORE_MS::-1].argmax() + 6
        self.j_point = BEFORE_MS + is_calm[BEFORE_MS:].argmax() - 6
        self.p_onset, *_, self.t_end = (abs(columns).max(axis=0) > SEEN_MV).nonzero()[0]

    def __getitem__(self, lead):
        return self.leads[lead]

    @property
    def pr_ms(self):
        return self.onset - self.p_onset

    @property
    def qrs_ms(self):
        return self.j_point - self.onset

    @property
    def qt_ms(self):
        return self.t_end - self.onset

    @property
    def axis_degrees(self):
        """By area. aVF is shorter than lead I by the sine of 60 degrees."""
        return np.degrees(np.arctan2(self.qrs("aVF").sum() / 0.75**0.5, self.qrs("I").sum()))

    def qrs(self, lead):
        return self[lead][self.onset : self.j_point]

    def lobes(self, lead):
        """The sign of each deflection of the QRS, and how long it lasts."""
        signs = np.sign(self.qrs(lead))[abs(self.qrs(lead)) > SEEN_MV]
        runs = np.split(signs, np.diff(signs).nonzero()[0] + 1)
        return "".join("+" if run[0] > 0 else "-" for run in runs), [len(run) for run in runs]

    def p_mv(self, lead):
        return largest(self[lead][self.p_onset : self.onset - 10])

    def st_mv(self, lead, after_j_ms=0):
        """Against the PR segment."""
        return self[lead][self.j_point + after_j_ms] - self[lead][self.onset - 15]

    def t_mv(self, lead):
        return largest(self[lead][self.j_point + 80 : self.t_end])


def largest(values):
    return values[abs(values).argmax()]
