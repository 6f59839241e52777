import numpy as np
import pytest
from signals import bursts
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from emgml import EmgmlError, Recording, estimators
from emgml.estimators import Features
from emgml.features import extract

LABELS = np.array(["fist", "open", "rest"] * 12)
WINDOWS = np.random.default_rng(0).normal(size=(36, 2, 100)) * np.tile([[9, 2], [2, 9], [1, 1]], (12, 1))[..., None]


@pytest.mark.parametrize("name", [name for name in estimators.__all__ if name != "Features"])
def test_a_pipeline_can_be_searched(name, request):
    if name == "MlpClassifier":
        request.getfixturevalue("torch")
    pipeline = make_pipeline(Features(), getattr(estimators, name)())
    search = GridSearchCV(pipeline, {"features__names": [["rms"]]}, cv=2, error_score="raise").fit(WINDOWS, LABELS)
    assert search.best_score_ == 1
    assert search.predict(WINDOWS[:3]).tolist() == ["fist", "open", "rest"]


@parametrize_with_checks(
    [
        estimators.AutoClassifier(),
        estimators.LdaClassifier(),
        estimators.SvmClassifier(),
        estimators.SvmClassifier("linear"),
        estimators.DistanceClassifier(),
    ]
)
def test_scikit_learns_own_checks(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # or the array API check skips itself
    check(estimator)


def test_the_feature_step_agrees_with_extract():
    samples, names = bursts(1, [(0.3, 0.6)], channels=3), ["mav", "zc", "mnf", "ar"]
    table = Features(names, 1000).fit_transform(samples.reshape(5, 200, 3).transpose(0, 2, 1))
    np.testing.assert_allclose(table, extract(Recording(samples, 1000), names, 200, 200))


def test_mistakes():
    with pytest.raises(NotFittedError):
        Features().transform(WINDOWS)
    with pytest.raises(EmgmlError, match="windows, channels, samples"):
        Features().fit(WINDOWS[0])
    with pytest.raises(EmgmlError, match="1 channels"):
        Features().fit(WINDOWS).transform(WINDOWS[:, :1])
    with pytest.raises(EmgmlError, match="not a sampling rate"):
        Features(rate=0).fit(WINDOWS)
    with pytest.raises(EmgmlError, match="one class"):
        estimators.LdaClassifier().fit([[1], [2]], ["a", "a"])
    with pytest.raises(EmgmlError, match="Did you mean 'linear'"):
        estimators.SvmClassifier("liner").fit([[1], [2]], ["a", "b"])
