import math

import numpy as np
import pytest
from scipy.stats import mannwhitneyu, norm

from emgml.analysis import roc


def gaussian(mean, spread=1.0, shift=0.0, count=20_000):
    unit = norm.ppf((np.arange(count) + 0.5) / count)
    return roc.Scores.of(shift + unit, shift + mean + spread * unit)


@pytest.mark.parametrize(("mean", "spread"), [(0, 1), (1, 1), (2.5, 1), (2, 2), (1, 0.6)])
def test_indices_of_gaussians(mean, spread):
    curve = roc.vertical_average([roc.own_curve(gaussian(mean, spread))])
    line = roc.ZLine.fit(curve)
    assert line.slope == pytest.approx(1 / spread, abs=0.01)
    assert line.d2 == pytest.approx(mean / spread, abs=0.01)
    assert line.da == pytest.approx(mean / math.sqrt((1 + spread**2) / 2), abs=0.01)
    assert curve.area == pytest.approx(norm.cdf(mean / math.hypot(1, spread)), abs=0.001)


def test_d_prime_is_the_separation_at_any_threshold():
    curve = roc.threshold_average([gaussian(1.5)], np.array([2.0, 0.75, -0.5]))
    assert list(map(roc.d_prime, curve.hits, curve.false_alarms)) == pytest.approx([1.5] * 3, abs=0.01)
    assert roc.d_prime(1, 0) == pytest.approx(2 * norm.ppf(0.999))


def test_area_of_skewed_and_tied_scores_is_the_rank_statistic():
    random = np.random.default_rng(0)
    noise, contraction = random.poisson(2, 3000), random.poisson(4, 1000)
    curve = roc.own_curve(roc.Scores.of(noise, contraction))
    assert len(curve.hits) == 500
    assert curve.area == pytest.approx(mannwhitneyu(contraction, noise).statistic / 3e6, abs=0.001)


def test_only_threshold_averaging_suffers_when_recordings_differ_in_level():
    recordings = [gaussian(2), gaussian(2, shift=3, count=5000)]
    vertical = roc.vertical_average([roc.own_curve(each) for each in recordings])
    shared = roc.threshold_average(recordings, roc.spread_thresholds(recordings))
    assert vertical.area == pytest.approx(norm.cdf(2 / math.sqrt(2)), abs=0.001)
    assert shared.area == pytest.approx(norm.cdf(np.array([2, 2, 5, -1]) / math.sqrt(2)).mean(), abs=0.001)


def test_perfect_separation_has_an_area_but_no_line():
    curve = roc.vertical_average([roc.own_curve(gaussian(50))])
    assert curve.area == pytest.approx(1)
    assert math.isnan(roc.ZLine.fit(curve).da)


def test_threshold_for_a_false_alarm_rate():
    assert roc.threshold_for([gaussian(2)], 0.05) == 1.645
    # Each recording counts once, whatever its length, so the louder one may have 10%.
    assert roc.threshold_for([gaussian(2), gaussian(2, shift=10, count=2000)], 0.05) == 11.29
    assert roc.threshold_for([roc.Scores.of(np.full(9, 2.0), np.ones(9))], 0.5) == 2.001


def test_held_scores_are_a_double_threshold():
    scores = np.random.default_rng(1).lognormal(size=500)
    for upper in (0.5, 2, 6):
        on, expected = False, []
        for score in scores:
            on = score >= (0.2 * upper if on else upper)
            expected.append(on)
        assert (roc.held_scores(scores, 0.2) >= upper).tolist() == expected
