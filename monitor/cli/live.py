"""What `view` and `watch` share."""

from dataclasses import replace

from monitor.analysis.settings import AnalysisSettings
from monitor.cli.console import progress
from monitor.session import Session, open_session
from monitor.sources.base import SourceOptions


def open_with_progress(
    source: str, options: SourceOptions, settings: AnalysisSettings, record: str | None
) -> Session:
    """A long text file takes a while to open."""
    with progress("Reading") as advance:
        return open_session(source, replace(options, progress=advance), settings, record)
