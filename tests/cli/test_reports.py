import csv
import json
from html.parser import HTMLParser

import numpy as np
import pytest
from signals import bursts, save_csv, session

from emgml import Recording, Span

NASTY = {"fist": "<script>alert(1)</script>$\\x$", "open": "=1+1"}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def nasty(tmp_path):
    recording = session()
    spans = [Span(span.start, span.stop, NASTY.get(span.label, "rest")) for span in recording.spans]
    return save_csv(tmp_path / "a.csv", Recording(recording.samples, 500, spans, channels=["<b>x</b>", "_y"]))


@pytest.mark.parametrize(
    ("command", "figures"),
    [
        (("train", "--out", "m.emgml", "--classifier", "thresholds"), 3),
        (("evaluate", "--classifier", "lda,distance"), 1),
    ],
)
def test_a_page_is_self_contained_and_text_stays_text(run, nasty, tmp_path, monkeypatch, command, figures):
    monkeypatch.chdir(tmp_path)
    assert run(*command, nasty, "--rate", 500, "--report", "r.html", "--csv", "tables")[0] == 0
    page = Page(tmp_path / "r.html")
    assert [link[:26] for link in page.links] == ["data:image/png;base64,iVBO"] * figures
    assert not {"script", "b"} & set(page.tags)
    assert NASTY["fist"] in page.text
    assert "% of windows" in page.text
    with (tmp_path / "tables" / "confusion.csv").open(newline="") as file:
        rows = list(csv.reader(file))
    assert rows[0] == ["truth", "answer", "windows"]
    assert ["'=1+1", "'=1+1"] in [row[:2] for row in rows]


def test_train_and_evaluate_a_model_as_json_and_as_a_page(run, nasty, tmp_path):
    _, out, _ = run("train", nasty, "--rate", 500, "--out", tmp_path / "m.emgml", "--json")
    assert json.loads(out)["accuracy"] > 95
    assert run("evaluate", tmp_path / "m.emgml", nasty, "--report", tmp_path / "r.html")[0] == 0
    assert "Live, 6 of 6 gestures are right" in Page(tmp_path / "r.html").text


def test_detect(run, tmp_path):
    np.save(tmp_path / "a.npy", bursts(5, [(1, 2), (3, 3.5)]))
    _, out, _ = run(
        "detect", tmp_path / "a.npy", "--rate", 1000, "--quiet", 0, 0.8, "--json", "--report", tmp_path / "r.html"
    )
    rows = [json.loads(line) for line in out.splitlines()]
    np.testing.assert_allclose([(row["onset_s"], row["offset_s"]) for row in rows], [(1, 2), (3, 3.5)], atol=0.02)
    assert "2 bursts in 5.0 s" in Page(tmp_path / "r.html").text


def test_a_report_never_replaces_a_recording(run, nasty):
    before = nasty.read_bytes()
    status, _, err = run("detect", nasty, "--rate", 500, "--report", nasty)
    assert (status, "a.html" in err, nasty.read_bytes()) == (2, True, before)
