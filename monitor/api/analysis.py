"""`analyze`: a whole recording in, its findings out."""

import os
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.summary import Summary
from monitor.analysis.whole import analyze_recording
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import check_sample_rate
from monitor.core.text import printable
from monitor.formats.channels import Channel, open_channels
from monitor.offline.analysed_file import analyze_file


class Analysis:
    """What `analyze` found. Printing it gives the summary of `ecg-monitor analyze`."""

    def __init__(self, source: str, choices: str, summary: Summary, *, waves: bool) -> None:
        self.choices = choices
        """Which lead, rate and scale were used, and why. It is for people."""
        self._source = source
        self._summary = summary
        self._waves = waves

    def to_dict(self) -> dict[str, Any]:
        """The object that `ecg-monitor analyze --json` prints."""
        return self._summary.as_json(waves=self._waves) | {"source": self._source}

    @cached_property
    def beats(self) -> list[dict[str, Any]]:
        """A row for each beat, as in `to_dict`: `pandas.DataFrame(result.beats)` is their table."""
        return list(self.to_dict()["beats"])

    @property
    def heart_rate_bpm(self) -> float | None:
        """The typical rate; None where no heartbeat could be trusted."""
        return self._summary.statistics().heart_rate_bpm

    @property
    def warnings(self) -> list[str]:
        return self._summary.warnings()

    def __str__(self) -> str:
        return "\n  ".join(map(printable, [self._source, *self._summary.lines()]))

    def __repr__(self) -> str:
        return f"<Analysis of {self._source!r}: {self.heart_rate_bpm or '--'} bpm>"


def analyze(
    source: str | os.PathLike[str] | ArrayLike,
    sample_rate: float | None = None,
    *,
    channel: str | int | None = None,
    gain: float | None = None,
    waves: bool = False,
    corrections: bool = True,
    detector: Literal["adaptive", "classic"] = "adaptive",
    threshold: float | None = None,
    rate_low: float = 50.0,
    rate_high: float = 120.0,
    progress: Callable[[float], None] | None = None,
) -> Analysis:
    """Find the beats, rate, alarms, intervals and variability of a file or an array.

    An array is one lead, or (samples, leads), with NaN in gaps. It needs `sample_rate` in Hz, and
    is uncalibrated unless `gain` gives its numbers per mV. The other keywords are the options of
    `ecg-monitor analyze`, and `progress` is told the fraction done. Raises InputError, with the
    cause and the remedy, for what cannot be used.

    >>> import monitor
    >>> result = monitor.analyze("examples/sinus.dat")
    >>> round(result.heart_rate_bpm), result.beats[0]["label"]
    (72, 'N')
    """
    settings = AnalysisSettings(
        detector=detector, threshold=threshold, rate_low_bpm=rate_low, rate_high_bpm=rate_high
    )
    options = ReadOptions(channel=channel, sample_rate=sample_rate, gain=gain)
    if isinstance(source, str | os.PathLike):
        found = analyze_file(source, options, settings, corrections=corrections, progress=progress)
        return Analysis(os.fspath(source), found.recording.choices, found.summary, waves=waves)
    recording = _as_recording(source, options)
    summary = analyze_recording(recording, settings, progress)
    return Analysis(recording.info.name, recording.choices, summary, waves=waves)


def _as_recording(array: ArrayLike, options: ReadOptions) -> Recording:
    """A pandas table's columns are chosen by their names, as a file's are."""
    try:
        values = np.ma.filled(np.ma.asarray(array, dtype=np.float64), np.nan)
    except (TypeError, ValueError):
        raise InputError("the samples are not all numbers; give a path, or an array") from None
    if values.ndim not in (1, 2) or not values.size or values.shape[-1] > len(values):
        raise InputError(
            f"an array of shape {values.shape} cannot be used; give one lead, or (samples, leads)"
        )
    if options.sample_rate is None:
        raise InputError("an array does not say its rate; give --sample-rate, in Hz")
    if options.gain is not None and not 0 < options.gain < np.inf:
        raise InputError(f"--gain {options.gain:g} cannot be used; give the numbers per mV")
    columns = values.reshape(len(values), -1).T
    unnamed = [f"ECG {number}" for number in range(len(columns))] if values.ndim == 2 else ["ECG"]
    channels = [
        Channel.holding(str(name), check_sample_rate(options.sample_rate), column)
        for name, column in zip(getattr(array, "columns", unnamed), columns, strict=True)
    ]
    return open_channels(Path("array"), channels, options)[1]
