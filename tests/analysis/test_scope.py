import numpy as np
import pytest
from signals import bursts, envelope_of, tone

from emgml.analysis.scope import Scope


def test_columns_hold_the_extremes_and_the_spectrum_peaks_at_a_tone():
    scope = Scope(1000, None)
    for chunk in np.array_split(512 + 3 * tone(125, 12, 1000), 700):
        scope.push(chunk)
    assert (scope.count, len(scope.columns)) == (1200, 800)
    assert (scope.columns[-1].low[0], scope.columns[-1].high[0]) == pytest.approx((-3, 3), abs=0.25)
    assert scope.rms()[0] == pytest.approx(3 / np.sqrt(2), rel=0.01)
    step, decibels = scope.spectrum()
    assert step * decibels.argmax() == 125
    assert step * (10 ** (decibels / 10)).sum() == pytest.approx(4.5, rel=0.02)


def test_an_envelope_is_shown_as_one_after_the_first_contraction():
    raw = bursts(3, [(2, 2.8)], 500)
    scope = Scope(500, None)
    assert scope.corrected(512 + raw) is scope
    columns = scope.corrected(envelope_of(raw, 500)).columns
    assert columns[270].low[0] > 100
    assert (columns[150].active, columns[270].active) == (False, True)
