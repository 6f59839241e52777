import numpy as np
import pytest
from signals import bursts, tone

from emgml import EmgmlError, EmgmlWarning, Recording
from emgml.features import extract


@pytest.mark.parametrize(("channels", "step_ms"), [(1, 25), (3, 330), (256, 25)])
def test_a_row_for_each_window_and_features_in_the_order_given(channels, step_ms):
    samples = bursts(2, [(1, 2)], channels=channels) + 3
    windows = np.array([samples[at : at + 200] for at in range(0, 1801, step_ms)])
    expected = np.hstack([np.abs(np.diff(windows, axis=1)).sum(axis=1), np.abs(windows).mean(axis=1)])
    np.testing.assert_allclose(extract(Recording(samples, 1000), ["wl", "MAV"], 200, step_ms), expected)


def test_filtered_removes_offset_and_hum():
    recording = Recording(bursts(5, []) + 512 + 20 * tone(50, 5, 1000), 1000)
    assert extract(recording, ["rms"]).min() > 500
    assert np.median(extract(recording, ["rms"], filtered=True)) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("filtered", [False, True])
@pytest.mark.parametrize("broken", [np.nan, np.inf, 1e300])
def test_a_broken_value_is_bridged_and_reported(filtered, broken):
    holed, mended = bursts(2, []), bursts(2, [])
    holed[700:702], mended[700:702] = broken, mended[699]
    with pytest.warns(EmgmlWarning, match="2 missing"):
        table = extract(Recording(holed, 1000), ["rms", "wamp"], filtered=filtered)
    np.testing.assert_array_equal(table, extract(Recording(mended, 1000), ["rms", "wamp"], filtered=filtered))


@pytest.mark.parametrize("filtered", [False, True])
@pytest.mark.parametrize(
    ("length", "names", "words"),
    [
        (500, ["mav", "wamps"], "Did you mean 'wamp'"),
        (500, [], "No feature"),
        (199, ["mav"], "one window"),
        (0, ["mav"], "one window"),
    ],
)
def test_mistakes(length, names, words, filtered):
    with pytest.raises(EmgmlError, match=words):
        extract(Recording(np.zeros(length), 1000), names, filtered=filtered)
