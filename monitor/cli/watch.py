"""`ecg-monitor watch`: a live session in the terminal."""

from monitor.cli import options as opt


def watch(
    source: opt.SourceArgument = "sim",
    as_json: opt.Json = False,
    duration: opt.Duration = None,
    record: opt.Record = None,
    sample_rate: opt.SampleRate = None,
    channel: opt.Channel = None,
    gain: opt.Gain = None,
    baud: opt.Baud = None,
    protocol: opt.Protocol = None,
    speed: opt.Speed = 1.0,
    loop: opt.Loop = False,
    detector: opt.Detector = "adaptive",
    threshold: opt.Threshold = None,
    rate_low: opt.RateLow = 50.0,
    rate_high: opt.RateHigh = 120.0,
) -> None:
    """Watch a source live in the terminal, until it ends or Ctrl-C.

    Example: ecg-monitor watch auto --record morning
    """
    import typer

    from monitor.analysis.settings import AnalysisSettings
    from monitor.cli.live import open_with_progress
    from monitor.cli.terminal import JsonLines, LiveLine, follow
    from monitor.sources.base import SourceOptions

    options = SourceOptions(
        channel=channel,
        sample_rate=sample_rate,
        gain=gain,
        baud=baud,
        protocol=protocol,
        speed=speed,
        loop=loop,
    )
    settings = AnalysisSettings(
        detector=detector, threshold=threshold, rate_low_bpm=rate_low, rate_high_bpm=rate_high
    )
    session = open_with_progress(source, options, settings, record)
    if not follow(source, session, JsonLines() if as_json else LiveLine(), duration):
        raise typer.Exit(2)
