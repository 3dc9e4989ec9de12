"""`ecg-monitor watch`: a live session in the terminal."""

import typer

from monitor.cli import options as opt


def watch(
    source: opt.SourceArgument = "sim",
    as_json: opt.Json = False,
    duration: opt.Duration = None,
    record: opt.Record = None,
    lsl: opt.Lsl = False,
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
    from monitor.api.live import stream
    from monitor.cli.console import progress
    from monitor.cli.terminal import JsonOutput, LiveView, follow

    display = JsonOutput() if as_json else LiveView()
    with progress("Reading") as advance:
        live = stream(
            source,
            record=record,
            lsl=lsl,
            duration=duration,
            sample_rate=sample_rate,
            channel=channel,
            gain=gain,
            baud=baud,
            protocol=protocol,
            speed=speed,
            loop=loop,
            detector=detector,
            threshold=threshold,
            rate_low=rate_low,
            rate_high=rate_high,
            progress=advance,
        )
    if not follow(source, live, display):
        raise typer.Exit(2)
