"""What each gesture's pattern of muscle activity is, and how far a later contraction may lie from it.

A contraction's mean pattern is its gesture's taught mean, plus a shift that all gestures share, plus a shift of that
gesture's own, plus the scatter between repetitions. All of these are Gaussian. Each spread is what was taught plus a
prior, so little teaching means a wide tolerance. Rejection, learning during use and `adapt` all use this one model.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from emgml.classifiers.examples import STARTING, Examples, group_means
from emgml.errors import EmgmlError
from emgml.features.shape import RAW
from emgml.recording import Floats, Indices
from emgml.registry import stored
from emgml.runtime.effort import LOUD, Effort
from emgml.runtime.extraction import HISTORY, MOTION, FeatureExtractor, ring_turns

LOGAMP_COLUMNS = 4
LARGEST_PATTERN = 256
# Lower than any logarithm of an amplitude.
NO_FLOOR = -1000
# A channel under this share of its quiet amplitude is flat.
FLAT = 0.3
# Many people give a covariance that needs little shrinking.
STRANGERS_SHRINKAGE = 0.1


@stored("priors")
@dataclass(frozen=True)
class Priors:
    """A spread is the standard deviation of a log amplitude, and odds are natural logarithms.

    A share is a variance, as a part of that between the windows of one hold.
    """

    # The scatter is shrunk this far towards a sphere. An envelope's logarithm is taken above this part of its mean.
    shrinkage: float
    amplitude_floor: float
    # Between repetitions: a share that counts for as much as `prior_repetitions` taught ones, and the overall effort.
    repetition_share: float
    prior_repetitions: float
    effort_spread: float
    # What is left of the scatter between windows in a contraction's mean.
    contraction_share: float
    # After a shift of the electrodes: each channel's gain, and a share. A gesture's own shift, and creep, are parts.
    gain_spread: float
    move_share: float
    own_part: float
    creep_part: float
    # Background activity lies among the gestures, with this multiple of the variance that they have after a shift.
    breadth: float
    # Student's t, so that one odd contraction cannot decide; and what is remembered after each contraction.
    freedom: float
    retention: float
    # The odds against a shift, and on top of those against a turn of the ring.
    move_odds: float
    turn_odds: float
    # The odds that a contraction is a gesture. They fall for each unit of contrast that it lacks to stand clear of the
    # time `before_s`. One whose probability of being rest is over `most_rest` is passed over.
    gesture_odds: float
    before_s: float
    clear_contrast: float
    busy_odds: float
    most_rest: float
    # Nothing is learnt while under this share of so many recent contractions stood clear.
    least_clear: float
    recent_contractions: float
    # A contraction ends when its pattern strays by this share, or at its longest. A shorter one is not learnt from.
    stray_share: float
    shortest_s: float
    longest_s: float

    def __post_init__(self) -> None:
        if not all(1e-3 <= each <= 1000 for each in vars(self).values()) or max(self.shrinkage, self.retention) > 1:
            raise EmgmlError("its priors are impossible")


@dataclass(frozen=True)
class Geometry:
    """Where a row holds its pattern, and what effort, a channel's gain and a turn of the ring do to the row.

    The pattern is `logarithmic` if it holds log amplitudes alone. `channels` gives each of its columns' channel.
    """

    columns: Indices
    logarithmic: bool
    envelope: bool
    channels: Indices
    silent: Floats
    effort: Effort
    orders: Indices
    offsets: Floats
    unshifted: Indices

    @classmethod
    def of(cls, extractor: FeatureExtractor, ring: bool, every_column: bool = False) -> "Geometry":
        places = {name: np.arange(each.start, each.stop) for name, each in extractor.columns().items()}
        count, envelope = len(extractor.noise), extractor.front_end.envelope
        covariance = places.get("logcov", np.arange(0))
        amplitudes = places.get("logamp", np.arange(0))[::LOGAMP_COLUMNS]
        # Several matrices, of a group of channels each, do not turn with a ring.
        whole = count <= extractor.settings.constants.largest_group and not envelope and len(covariance)
        columns = np.r_[covariance if whole or not len(amplitudes) else amplitudes, places[HISTORY]]
        logarithmic = bool(len(columns)) and not every_column
        # Electrodes that shift do not tilt the arm, and add nothing to a sample.
        unshifted, every = np.r_[places[MOTION], places.get(RAW, np.arange(0))], np.arange(extractor.column_count())
        if not logarithmic:
            columns = np.setdiff1d(every, unshifted) if len(unshifted) < len(every) else every
        columns = columns[:: -(-len(columns) // LARGEST_PATTERN)].copy()

        even, effort = extractor.probe(LOUD), Effort.of(extractor)
        channels = np.abs([extractor.probe(LOUD * (1 + each)) - even for each in np.eye(count)]).argmax(axis=0)
        silent = np.where(logarithmic & (effort.step > 0.1), extractor.probe(FLAT), NO_FLOOR)
        turns = ring_turns(count, ring)
        orders = extractor.reorderings(turns) if len(turns) > 1 else np.arange(len(even))[None]
        offsets = np.zeros(orders.shape)
        if whole:  # it is measured against each channel's quiet amplitude, which does not turn with the ring
            gains = np.log2(extractor.noise[turns] / extractor.noise)
            offsets[:, covariance] = gains[:, channels[covariance]] * effort.step[covariance]
        return cls(
            columns, logarithmic, envelope, channels[columns], silent[columns], effort, orders, offsets, unshifted
        )


@stored("patterns")
@dataclass(frozen=True)
class Patterns:
    """A row's pattern is its `columns`, above `floor`. Along `axes`, contractions scatter with unit variance.

    There each of the `gestures` has its `means`, and the mean of its `starts`. The variances are those of one window
    round its mean, of a `taught` mean, and of a shift. The triangular `background` whitens activity that is no gesture.
    A taught window's squared distance for each axis is the `usual` one, and a column of the pattern has the variance
    `scatter` within a hold.

    `effect` turns a shift along the axes into one of the whole row. Each turn of the ring reorders a row by `orders`,
    and adds its `offsets`. A column under `silent` shows a flat channel.
    """

    priors: Priors
    gestures: Annotated[Indices, "gestures"]
    columns: Annotated[Indices, "pattern"]
    floor: Annotated[Floats, "pattern"]
    silent: Annotated[Floats, "pattern"]
    scatter: Annotated[Floats, "pattern"]
    axes: Annotated[Floats, "pattern pattern"]
    means: Annotated[Floats, "gestures pattern"]
    starts: Annotated[Floats, "gestures pattern"]
    window: Annotated[Floats, "pattern"]
    taught: Annotated[Floats, "gestures pattern"]
    move: Annotated[Floats, "pattern"]
    background: Annotated[Floats, "pattern pattern"]
    usual: float
    effect: Annotated[Floats, "pattern columns"]
    orders: Annotated[Indices, "turns columns"]
    offsets: Annotated[Floats, "turns columns"]

    def __post_init__(self) -> None:
        variances = (
            self.scatter,
            self.window,
            self.taught,
            self.move,
            np.diag(self.background),
            np.array([self.usual]),
        )
        inside = all(each.size and 0 <= each.min() <= each.max() < self.effect.shape[1] for each in self._indices)
        if not (inside and all(each.size and each.min() > 0 for each in variances)):
            raise EmgmlError("its gestures' patterns are impossible")

    @property
    def _indices(self) -> tuple[Indices, ...]:
        return self.columns, self.orders

    def places(self, row: Floats) -> Floats:
        """(turns, axes): where the row lies under each turn of the ring."""
        pattern = row[self.orders[:, self.columns]] + self.offsets[:, self.columns]
        return _floored(pattern, self.floor) @ self.axes.T


def fit_patterns(priors: Priors, geometry: Geometry, examples: Examples, strangers: bool = False) -> Patterns:
    """The patterns of the examples' classes. With `strangers`, each repetition is another person's.

    No result depends on which of several equally good sets of axes the eigensolver returns.
    """
    gestures, classes = np.unique(examples.classes, return_inverse=True)
    table, size = examples.table[:, geometry.columns], len(geometry.columns)
    silent = np.where(table.min(axis=0) > geometry.silent, geometry.silent, NO_FLOOR)
    floor = np.full(size, float(NO_FLOOR))
    if geometry.logarithmic and geometry.envelope:  # the logarithm of a resting channel is noise
        typical = np.logaddexp.reduce(table, axis=0) - np.log(len(table))
        floor = np.where(geometry.silent > NO_FLOOR, np.log(priors.amplitude_floor) + typical, floor)
    table = _floored(table, floor)

    starting = examples.phases == STARTING
    held = ~(starting & np.isin(classes, classes[~starting]))
    cells, members = np.unique(np.c_[classes, examples.repetitions][held], axis=0, return_inverse=True)
    means = group_means(table[held], classes[held], examples.weights[held])
    starts = group_means(table, classes, examples.weights * np.where(held, 1e-9, 1))
    residuals = table[held] - means[classes[held]]
    between = group_means(residuals, members.ravel(), examples.weights[held])
    within = residuals - between[members.ravel()]

    # Logarithms share one unit. Other features are each measured by their own scatter.
    unit = np.ones(size) if geometry.logarithmic else within.std(axis=0) + 1e-3 * table.std(axis=0) + 1e-12
    slopes = geometry.effort.slopes(group_means(examples.table, classes, examples.weights))[:, geometry.columns] / unit
    by_effort = slopes.T @ slopes / len(slopes)
    by_channel = by_effort * (geometry.channels[:, None] == geometry.channels)
    shrinkage = STRANGERS_SHRINKAGE if strangers else priors.shrinkage
    windows = _shrunk(within / unit, slopes.mean(axis=0), shrinkage) / len(within) + 1e-4 * np.eye(size)
    seen, freedom = _shrunk(between / unit, slopes.mean(axis=0), shrinkage), len(cells) - len(gestures)
    repetitions = priors.repetition_share * windows
    move = priors.gain_spread**2 * by_channel + priors.move_share * windows
    if strangers:
        move = move * priors.creep_part + seen / max(freedom, 1) / priors.own_part + by_effort
    else:
        repetitions = (seen + priors.prior_repetitions * repetitions) / (freedom + priors.prior_repetitions)
    repeated = repetitions + priors.effort_spread**2 * by_effort

    values, vectors = np.linalg.eigh(repeated + priors.contraction_share * windows)
    whitening = vectors / np.sqrt(values)
    moves, rotation = np.linalg.eigh(whitening.T @ move @ whitening)
    axes = (whitening @ rotation).T
    window, between_repetitions = (((axes @ each) * axes).sum(axis=1) for each in (repeated + windows, repetitions))
    axes = np.ascontiguousarray(axes / unit)
    placed, apart = ((each - each.mean(axis=0)) @ axes.T for each in (table, means))
    effect = np.linalg.solve(placed.T @ placed + 1e-3 * len(placed) * np.eye(size), placed.T @ examples.table)
    effect[:, geometry.unshifted] = 0
    return Patterns(
        priors,
        gestures,
        geometry.columns,
        floor,
        silent,
        scatter=np.trace(windows) / size * unit**2,
        axes=axes,
        means=means @ axes.T,
        starts=starts @ axes.T,
        window=window,
        taught=between_repetitions / np.bincount(cells[:, 0])[:, None],
        move=moves,
        background=np.linalg.inv(
            np.linalg.cholesky(priors.breadth * (np.diag(1 + moves) + apart.T @ apart / len(apart)))
        ),
        usual=max(float(np.median(((residuals @ axes.T) ** 2 / window).mean(axis=1))), 1e-3),
        effect=effect,
        orders=geometry.orders,
        offsets=geometry.offsets,
    )


def _floored(pattern: Floats, floor: Floats) -> Floats:
    return np.where(floor > NO_FLOOR, np.logaddexp(pattern, floor), pattern)


def _shrunk(residuals: Floats, effort: Floats, shrinkage: float) -> Floats:
    """Their sum of squares, shrunk towards a sphere. Effort varies far more than the rest, and keeps its own."""
    total, direction = residuals.T @ residuals, effort / max(float(np.linalg.norm(effort)), 1e-12)
    along, size = np.outer(direction, direction), len(total)
    own = direction @ total @ direction
    sphere = (np.eye(size) - along) * (np.trace(total) - own) / max(size - 1, 1) + own * along
    return np.asarray((1 - shrinkage) * total + shrinkage * sphere)
