import json
from dataclasses import replace

import numpy as np
import pytest
from continuous import moving, regressor

import emgml
from emgml.analysis.regression import assess_regressor


def saved(path, recording, header="a,b,c,d,force,angle"):
    np.savetxt(path, np.c_[recording.samples, *recording.targets.values()], delimiter=",", header=header, comments="")
    return path


@pytest.mark.parametrize(("header", "target"), [("a,b,c,d,force,angle", "force,angle"), ("", "5-6")])
def test_train_inspect_and_evaluate(run, tmp_path, header, target):
    taught, model, new = saved(tmp_path / "a.csv", moving(), header), tmp_path / "m.emgml", moving(20, seed=1)
    status, out, said = run("train", taught, "--rate", 200, "--target", target, "--out", model, "--json")
    assert (status, said) == (0, "") and json.loads(out)["r2"] == pytest.approx(regressor().evaluation.overall_r2)
    assert f"{regressor().evaluation.r2['force']:.1f}%" in run("inspect", model)[1]
    report = ("--report", tmp_path / "r.html", "--csv", tmp_path / "tables")
    scored = json.loads(run("evaluate", model, saved(tmp_path / "b.csv", new, header), "--json", *report)[1])
    expected = assess_regressor(regressor(), [new])
    assert [each["rmse"] for each in scored["targets"].values()] == pytest.approx(list(expected.rmse.values()))
    assert "<img" in (tmp_path / "r.html").read_text() and (tmp_path / "tables/scores.csv").exists()


def test_evaluate_cross_validates_without_a_model(run, tmp_path):
    out = run("evaluate", saved(tmp_path / "a.csv", moving()), "--rate", 200, "--target", "force,angle")[1]
    assert f"{regressor().evaluation.r2['angle']:.1f}%" in out


def test_what_is_for_gestures_is_refused(run, tmp_path):
    taught, model = saved(tmp_path / "a.csv", moving(10)), tmp_path / "m.emgml"
    status, _, said = run("train", taught, "--rate", 200, "--target", "force", "--pace", "quick", "--out", model)
    assert status == 2 and "--pace is for gestures" in said and not model.exists()
    assert (
        "an Uno's cycles"
        in run("train", taught, "--rate", 200, "--target", "force", "--board", "uno", "--out", model)[1]
    )
    assert "is a regressor" in run("bands", model)[2]
    assert "not a regressor" in run("evaluate", "demo", taught, "--target", "force")[2]
    assert isinstance(emgml.load(model), emgml.Regressor)


@pytest.mark.parametrize(("count", "shown"), [(2, 2), (9, 3)])
def test_each_recording_is_scored_and_the_lowest_of_many_are_shown(run, tmp_path, count, shown):
    regressor().save(model := tmp_path / "m.emgml")
    files = [saved(tmp_path / f"take{seed}.csv", moving(6, seed)) for seed in range(count)]
    scores = json.loads(run("evaluate", model, *files, "--json")[1])["by_recording"]
    out = run("evaluate", model, *files)[1]
    assert list(scores) == [each.name for each in files]
    assert out.count(".csv") == shown and f"{min(scores.values()):.1f}%" in out


def test_adapt(run, tmp_path):
    regressor().save(model := tmp_path / "m.emgml")
    short, out = moving(10, seed=2), tmp_path / "new.emgml"
    louder = saved(tmp_path / "a.csv", replace(short, samples=10 * short.samples))
    assert "--only-labelled is for gestures" in run("adapt", model, louder, "--out", out, "--only-labelled")[2]
    assert "not a regressor" in run("adapt", "demo", louder, "--out", out, "--target", "force")[2]
    status, printed, _ = run("adapt", model, louder, "--out", out)
    assert status == 0 and f"{emgml.load(out).evaluation.overall_r2:.1f}%" in printed
