"""The published sets and their members, each against a value that is worked out another way."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.linalg import solve_toeplitz
from scipy.stats import kurtosis

import emgml
from emgml.features.registry import FEATURES, SETS, FeatureSet
from emgml.frontend.windows import Windows
from emgml.model.model import parts_of
from emgml.runtime.effort import Effort
from emgml.runtime.extraction import FeatureSettings, ring_turns
from emgml.sources.simulator import simulate

X = [1.0, -2.0, 3.0, 3.0, -1.0, 2.0]  # steps: -3 5 0 -4 3; bends: 8 -5 -4 7
NOISE = np.random.default_rng(0).normal(size=120)


def value(names, x, quiet=2.0):
    return FeatureSet(names)(Windows(np.array([x], float), np.zeros(1, np.int64), len(x), 1000.0, np.array([quiet])))[0]


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "dasdv": (59 / 5) ** 0.5,
        "mfl": math.log10(59**0.5 + 0.1),
        "msr": (2 + 2 * 2**0.5 + 2 * 3**0.5) / 6,
        "ls": sum(abs(a - b) for a, b in combinations(X, 2)) / 15 / 2,
        "activity": 22 / 6,
        "mobility": (11.76 / (22 / 6)) ** 0.5,
        "complexity": (36.25 / 11.76) ** 0.5 / (11.76 / (22 / 6)) ** 0.5,
        "kurt": 130 / 6 / (22 / 6) ** 2,
    }.items(),
)
def test_against_a_value_worked_by_hand(name, expected):
    assert value(name, X) == pytest.approx([expected])


def test_hjorths_parameters_of_a_sine_wave():
    expected = [0.5, 2 * math.sin(math.pi * 50 / 1000), 1]
    assert value("hjorth", np.sin(2 * np.pi * 50 * np.arange(4000) / 1000)) == pytest.approx(expected, rel=1e-3)


def test_kurtosis_against_scipy():
    assert value("kurt", NOISE**3 + 5) == pytest.approx([kurtosis(NOISE**3, fisher=False)])


def test_cepstral_coefficients_are_the_cepstrum_of_the_ar_models_spectrum():
    x = np.convolve(NOISE, [1, 0.8, 0.5, -0.4])
    lags = np.correlate(x, x, "full")[len(x) - 1 :]
    power = 1 / np.abs(np.fft.rfft(np.r_[1, -solve_toeplitz(lags[:4], lags[1:5])], 4096)) ** 2
    np.testing.assert_allclose(value("cc", x), np.fft.irfft(np.log(power))[1:5], atol=1e-8)


def test_sample_entropy_counts_matching_templates():
    # Among the first six pairs, 0 1 comes three times and 1 0 twice. Of the threes, 0 1 0 and 1 0 1 each come twice.
    assert value("sampen", [0, 1, 0, 1, 0, 1, 2, 0]) == pytest.approx([math.log(4 / 2)])
    templates = np.lib.stride_tricks.sliding_window_view(NOISE, 3)
    twos, threes = (
        sum(np.abs(a - b).max() <= 0.2 * NOISE.std() for a, b in combinations(templates[:, :m], 2)) for m in (2, 3)
    )
    assert value("sampen", NOISE) == pytest.approx([math.log(twos / threes)])


def test_sample_entropy_with_no_match_and_with_nothing_else():
    assert value("sampen", X) == pytest.approx([math.log(6)])
    assert value("sampen", [5.0] * 20) == [0]


@pytest.mark.filterwarnings("ignore:Level value")
@pytest.mark.parametrize("length", [4, 5, 40, 119])
def test_wavelet_energy_against_pywavelets(length, need_module):
    levels = need_module("pywt").wavedec(NOISE[:length], "db2", level=4)[::-1]
    np.testing.assert_allclose(value("weng", NOISE[:length]), [np.log(sum(c**2) + 0.01 * len(c)) for c in levels])


def test_tdpsd_against_the_formulas_one_number_at_a_time():
    def describe(x):
        first = [x[n + 1] - x[n] for n in range(5)]
        second = [x[n + 2] - 2 * x[n + 1] + x[n] for n in range(4)]
        roots = math.hypot(*x), math.hypot(*first) / 5**0.5, math.hypot(*second) / 5**0.5
        m0, m2, m4 = (10 * root**0.1 for root in roots)
        ratio = sum(map(abs, first)) / sum(map(abs, second))
        sparseness = m0 / abs((m0 - m2) * (m0 - m4)) ** 0.5
        return [math.log(abs(each)) for each in (m0, m0 - m2, m0 - m4, sparseness, m2 / (m0 * m4) ** 0.5, ratio)]

    pairs = zip(describe([v / 2 for v in X]), describe([math.log((v / 2) ** 2 + 0.0025) for v in X]), strict=True)
    expected = [-2 * a * b / (a * a + b * b) for a, b in pairs]
    assert value("tdpsd", X) == pytest.approx(expected)
    assert value(["wlr", "m2"], X) == pytest.approx([expected[5], expected[1]])
    assert value("tdpsd", np.multiply(X, 1e-6), quiet=2e-6) == pytest.approx(expected)


def test_a_set_gives_its_members_once():
    assert FeatureSet("HTD").names == ("mav", "zc", "ssc", "wl")
    assert FeatureSet(["wl", "tdar", "ls4"]).names == ("wl", "mav", "zc", "ssc", "ar", "ls", "mfl", "msr", "wamp")
    assert len(FeatureSet("ls9").names) == 9
    assert not SETS.keys() & FEATURES.keys()
    with pytest.raises(emgml.EmgmlError, match="Did you mean 'tdpsd'"):
        FeatureSet("tdpds")


@pytest.fixture(scope="module")
def sessions():
    return simulate("arm", repetitions=3, rate=200), simulate("arm", repetitions=2, seed=1, rate=200)


@pytest.mark.parametrize("names", [*SETS, "kurt cc sampen mav"])
def test_a_model_is_stored_and_finds_the_turn_of_its_ring(names, sessions, tmp_path):
    taught, later = sessions
    model = emgml.train(taught, "lda", names.split(), ring=True)
    model.save(tmp_path / "m.emgml")
    loaded = emgml.load(tmp_path / "m.emgml")
    assert loaded.features == FeatureSet(names.split()).names
    np.testing.assert_array_equal(loaded.classify(later).probabilities, model.classify(later).probabilities)

    def correct(model, recording):
        windows = model.classify(recording)
        holds = [(span, (windows.ends > span.stop - 120) & (windows.ends <= span.stop)) for span in later.spans[1::2]]
        return np.mean([np.mean(windows.labels[rows] == span.label) for span, rows in holds])

    turned = replace(later, samples=np.roll(later.samples, 1, axis=1))
    assert correct(loaded, later) > 0.8 > 0.4 > correct(loaded, turned)
    assert correct(loaded.adapt([turned]), turned) > 0.8


def test_turning_a_ring_keeps_equal_counts_apart(sessions):
    extractor = parts_of(emgml.train(sessions[0], "lda", ["mav"])).pipeline.extractor
    extractor = replace(extractor, noise=np.ones(8), settings=FeatureSettings(("zc", "ssc", "ar", "logcov")))
    signal, turns = np.random.default_rng(1).normal(size=(8, 400)), ring_turns(8, True)
    for turn, order in zip(turns, extractor.reorderings(turns), strict=True):
        np.testing.assert_allclose(extractor.table(signal[turn]), extractor.table(signal)[:, order], atol=1e-9)


def test_augmentation_scales_amplitudes_and_leaves_tdpsd_alone(sessions):
    extractor = parts_of(emgml.train(sessions[0], "lda", ["activity", "tdpsd"])).pipeline.extractor
    assert Effort.of(extractor).scaled(np.ones(28), 1) == pytest.approx([4] * 4 + [1] * 24)


def test_a_board_takes_only_the_set_that_it_can_work_out(sessions):
    assert emgml.train(sessions[0], features=["htd"], board="esp32").features == ("mav", "zc", "ssc", "wl")
    for name in (*SETS.keys() - {"htd"}, "kurt", "cc", "sampen"):
        with pytest.raises(emgml.EmgmlError, match="A board cannot work out"):
            emgml.train(sessions[0], features=[name], board="esp32")
