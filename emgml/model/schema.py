"""The model file's vocabulary. Stored models depend on every tag and key here, and on no name in the code.

A key is written `key=attribute` where the two differ. So rename a class or a field freely, and change only what stands
for it here. Any change to a tag or a key needs a new format version and a step in `migrations`.
"""

from dataclasses import dataclass

from emgml.classifiers.distance import Targets
from emgml.classifiers.examples import Examples
from emgml.classifiers.forest import Forest
from emgml.classifiers.linear import Linear
from emgml.classifiers.mlp import Network
from emgml.classifiers.nystroem import NystroemRidge
from emgml.classifiers.regression import RidgeBlend
from emgml.classifiers.svm import SupportVectors
from emgml.classifiers.thresholds import Bands
from emgml.detection.cusum import Cusum
from emgml.detection.gate import Gate
from emgml.detection.published.amon import Amon
from emgml.detection.published.cfar import Cfar
from emgml.detection.published.solnik import Solnik
from emgml.frontend.conditioner import FrontEnd
from emgml.frontend.lms import Cancellation
from emgml.frontend.windows import FeatureConstants
from emgml.model.parts import Parts
from emgml.model.scores import Evaluation, LiveScore, RegressionScore
from emgml.model.settings import TrainingSettings
from emgml.quality.electrodes import Limits
from emgml.recording import Layout, Reading
from emgml.runtime.decision import DecisionRule
from emgml.runtime.drift import Placement
from emgml.runtime.envelopes import EnvelopeBank
from emgml.runtime.extraction import FeatureExtractor, FeatureSettings
from emgml.runtime.patterns import Patterns, Priors
from emgml.runtime.pipeline import Pipeline
from emgml.runtime.predictors import Memory
from emgml.runtime.regression import RegressionPath
from emgml.runtime.smoothing import Smoothing


@dataclass(frozen=True)
class Record:
    """How one class is stored."""

    tag: str
    keys: str

    def attributes(self) -> dict[str, str]:
        """The attribute for each key."""
        return {key: attribute or key for key, _, attribute in (each.partition("=") for each in self.keys.split())}


# The roots go by name, since their classes import this module.
ROOTS = {
    "Model": Record(
        "gesture-model", "labels channels unit layout evaluation taps sensitivity pace reading=_reading parts=_parts"
    ),
    "Regressor": Record("regressor", "targets channels unit layout evaluation taps reading=_reading path=_path"),
}

RECORDS: dict[type, Record] = {
    Layout: Record("layout", "columns width"),
    Reading: Record("reading", "rest unlabelled no_rest samples_per_row rows label_names label_numbers"),
    Evaluation: Record("evaluation", "labels confusion repetitions live by_time"),
    LiveScore: Record("live-score", "right wrong missed extra delays_ms"),
    Parts: Record("parts", "settings pipeline classifier patterns steady quick examples short placement cross_user"),
    TrainingSettings: Record("training-settings", "classifier ring from_onset hidden_units seed detector board"),
    Pipeline: Record("pipeline", "extractor gate limits detector"),
    FeatureExtractor: Record("extractor", "front_end noise settings"),
    FrontEnd: Record(
        "front-end", "rate envelope band mains decimation sections baseline order cancellation notch_settling_s"
    ),
    Cancellation: Record("lms-cancellation", "lines reference power line_width_hz span_s learning_s settling_s"),
    FeatureSettings: Record("features", "names window_ms step_ms constants history_ms"),
    FeatureConstants: Record(
        "feature-constants",
        "log_floor envelope_floor dead_band willison_threshold ar_order dft_bins largest_group group matrix_size "
        "most_copies lowest_rate_for_copies",
    ),
    Gate: Record(
        "gate",
        "rate noise floor lowest_floor ceiling threshold closes envelope_s open_after_s close_after_s "
        "longest_rise_s floor_fall_s floor_rise_s floor_rise_while_open_s quiet_rise_s",
    ),
    Cusum: Record("cusum", "rate whitener ratio threshold cap stop_share"),
    Amon: Record("amon", "rate gains hilbert lowpass threshold lower_share lowpass_hz lowpass_order hilbert_delay_s"),
    Cfar: Record("cfar", "rate gains threshold cell_s guard_s reference_s longest_burst_s lowest_reference"),
    Solnik: Record("solnik", "rate gains envelope spread threshold hold_s lowpass_hz lowpass_order"),
    Limits: Record(
        "electrode-limits",
        "peak sway fast_s slow_s overload leap_over_sway leap_over_noise leap_over_swing stuck_over_peak stuck_s "
        "hum_s hum_share hum_over_noise aftermath_s envelope_aftermath_s",
    ),
    NystroemRidge: Record("nystroem-ridge", "projection shift points weights bias"),
    Forest: Record("ridge-and-forest", "ridge axes centre gain roots splits thresholds children votes"),
    Linear: Record("linear", "weights bias"),
    SupportVectors: Record("rbf-svm", "centre gain vectors weights bias sharpness"),
    Network: Record("mlp", "hidden_weights hidden_bias weights bias"),
    Targets: Record("nearest-mean", "gain points spread radii"),
    Bands: Record("rms-bands", "lower upper floor literal middle_weight effort_share sharpness"),
    Patterns: Record(
        "patterns",
        "priors gestures columns floor silent scatter axes means starts window taught move background usual effect "
        "orders offsets",
    ),
    Priors: Record(
        "priors",
        "shrinkage amplitude_floor repetition_share prior_repetitions effort_spread contraction_share gain_spread "
        "move_share own_part creep_part breadth freedom retention move_odds turn_odds gesture_odds "
        "before_s clear_contrast busy_odds most_rest least_clear recent_contractions stray_share shortest_s longest_s",
    ),
    DecisionRule: Record(
        "decision-rule",
        "gated full_levels weights confidence memory threshold sensitivity_odds border close_odds lasting_s release_s "
        "release_share recent_s resting_s lost_lead lost_s strength_s",
    ),
    Memory: Record("predictor-memory", "belief_s rest_s rise_s doubt_s wipe_s oldest_s most_contrast faint_part"),
    Placement: Record("placement", "turn counts residuals moved"),
    Examples: Record("examples", "table classes phases repetitions weights"),
    RegressionScore: Record("regression-score", "targets squared_error absolute_error variance"),
    RegressionPath: Record("regression-path", "front_end noise limits bank blend smoothing"),
    EnvelopeBank: Record("envelope-bank", "step time_constants_s scale"),
    RidgeBlend: Record("ridge-blend", "linear projection shift points weights bias"),
    Smoothing: Record("smoothing", "low high neutral lags dead_zones slowest_hz speed_gain speed_hz longest_fault_s"),
}
