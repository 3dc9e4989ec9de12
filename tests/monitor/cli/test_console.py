import io

import pytest

from monitor.cli import console


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "long_job_s", "shown"),
    [(Terminal, 0, True), (Terminal, 3600, False), (io.StringIO, 0, False)],
)
def test_only_a_long_job_on_a_terminal_gets_a_bar(monkeypatch, stream, long_job_s, shown):
    errors = stream()
    monkeypatch.setattr("sys.stderr", errors)
    monkeypatch.setattr(console, "LONG_JOB_S", long_job_s)
    monkeypatch.setenv("TERM", "xterm")
    with console.progress("Reading [red]") as advance:
        advance(0.5)
    assert ("Reading [red]" in errors.getvalue()) == shown
