"""The detector that the settings ask for."""

from monitor.analysis.settings import AnalysisSettings
from monitor.detection.adaptive import BeatDetector
from monitor.detection.beat import Detector
from monitor.detection.classic import ClassicDetector


def new_detector(settings: AnalysisSettings, sample_rate: float, unit: str) -> Detector:
    if settings.detector == "classic":
        return ClassicDetector(sample_rate, settings.classic_threshold(unit))
    return BeatDetector(sample_rate)
