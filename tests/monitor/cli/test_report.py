import json
import os
import shutil

import pytest
from typer.testing import CliRunner

from monitor import analyze, read_recording
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.whole import analyze_recording
from monitor.cli.main import build_app
from monitor.core.errors import InputError
from monitor.formats import write_recording
from monitor.formats.derived import excerpt
from monitor.offline.review import Review
from tests.monitor.ui.paper.test_paper import text_of
from tests.support import EXAMPLE, run_cli


def report(*arguments):
    app = build_app(("report",))
    return CliRunner().invoke(app, ["report", *map(str, arguments)], catch_exceptions=False)


def test_its_numbers_are_those_of_analyze_and_it_needs_no_display(data, tmp_path):
    file, pdf = tmp_path / "in.hea", tmp_path / "out.pdf"
    write_recording(excerpt(read_recording(data / "mitdb/208"), 0, 120 * 360), file)
    bare = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and not k.startswith("QT_")}
    result = run_cli("report", file, "-o", pdf, "--json", env=bare)
    fields, theirs = json.loads(result.stdout), json.loads(json.dumps(analyze(file).to_dict()))
    labels = [beat["label"] for beat in theirs.pop("beats")]
    assert {name: fields[name] for name in theirs} == theirs
    assert (fields["beat_count"], fields["ventricular_count"]) == (len(labels), labels.count("V"))
    assert f"Beats {labels.count('V')} {labels.count('S')}" in " ".join(text_of(pdf).split())


@pytest.mark.usefixtures("qapp")
def test_it_uses_corrections_and_says_so_unless_told_not_to(tmp_path):
    file = shutil.copy(EXAMPLE, tmp_path)
    review = Review(file, recording := read_recording(file))
    review.set_analysis(analyze_recording(recording, AnalysisSettings()))
    review.relabel(review.summary.beats().indexes[5:7], "V")
    result = report(file, "--json", "-o", tmp_path / "out.pdf")
    assert json.loads(result.stdout)["ventricular"]["couplets"] == 1
    assert "2 beats relabelled" in result.stderr
    assert all(part in text_of(tmp_path / "out.pdf") for part in ("2 beats relabelled", "V*"))
    plain = json.loads(report(file, "--json", "--no-corrections").stdout)
    assert (plain["ventricular_count"], plain["corrections"]) == (0, None)


@pytest.mark.usefixtures("qapp")
@pytest.mark.parametrize(
    ("name", "cause"), [(None, "-o OUT.pdf"), ("a.png", "is a PDF"), ("absent/a.pdf", "no folder")]
)
def test_a_mistake_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        report(EXAMPLE, *(["-o", tmp_path / name] if name else []))
    assert not list(tmp_path.iterdir())
