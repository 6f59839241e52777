"""What a calibration is to record."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from emgml.errors import EmgmlError
from emgml.formats.cells import is_among
from emgml.recording import MAX_CLASSES, REST
from emgml.remedies import remedy

MOST_REPETITIONS = 100
LONGEST_NAME = 60
RESTING_NAMES = (REST, "0", "idle", "neutral", "relax")
USUAL_POSTURE = "arm as you will use it"
POSTURES = (USUAL_POSTURE, "arm hanging down", "arm out in front", "forearm raised")
AXIS_REPETITIONS = 2
AXES_EXAMPLE = remedy("such as {axes:wrist=flexion/extension,grip}.")


@dataclass(frozen=True)
class Axis:
    """A continuous value. One movement takes it from 0 to 1. Of two, the first takes it to -1 and the second to 1."""

    name: str
    movements: tuple[str, ...]

    def __post_init__(self) -> None:
        if not 1 <= len(self.movements) <= 2:
            raise EmgmlError(f"The axis {self.name!r} needs one movement or two opposed ones,", AXES_EXAMPLE)
        for name in (self.name, *self.movements):
            if not 0 < len(name) <= LONGEST_NAME or name.casefold() in RESTING_NAMES or set(name) & set("=/"):
                raise EmgmlError(
                    f"{name!r} cannot name an axis or its movement. Use 1 to {LONGEST_NAME} characters without = or /, "
                    "and no word for rest,",
                    AXES_EXAMPLE,
                )

    @classmethod
    def parse(cls, text: str) -> "Axis":
        """From NAME, NAME=MOVEMENT or NAME=NEGATIVE/POSITIVE."""
        name, equals, sides = (part.strip() for part in text.partition("="))
        if not equals and "/" in name:
            raise EmgmlError(f"The axis {name!r} has no name. Put one before its movements,", AXES_EXAMPLE)
        return cls(name, tuple(side.strip() for side in sides.split("/")) if equals else (name,))

    def sign(self, movement: str) -> int:
        """The way that `movement` takes this axis: 1, -1, or 0 if it belongs to another."""
        return 1 if movement == self.movements[-1] else -1 if movement in self.movements else 0

    def __str__(self) -> str:
        return self.name if self.movements == (self.name,) else f"{self.name}={'/'.join(self.movements)}"


@dataclass(frozen=True)
class Plan:
    """With no `gestures`, the routine picks as many common ones as the channels can tell apart.

    `short` names those of the gestures that are not held. The rounds go through `postures` in turn. `chores` asks for
    everyday movement, as rest. A plan has `axes` or gestures, never both. A `quick` one was last recorded in quick
    rounds.

    `dropped` has the movement and the posture of each repetition that is not to be asked for again. A refresh takes a
    movement past its `repetitions`, and `owed` has the number that a redo must then bring it back to.
    """

    gestures: tuple[str, ...] = ()
    repetitions: int = 4
    short: tuple[str, ...] = ()
    postures: tuple[str, ...] = POSTURES
    chores: bool = False
    axes: tuple[Axis, ...] = ()
    quick: bool = False
    dropped: tuple[tuple[str, str], ...] = ()
    owed: dict[str, int] = field(default_factory=dict)

    @property
    def movements(self) -> tuple[str, ...]:
        """What is cued: the gestures, or each side of each axis."""
        return self.gestures or tuple(name for axis in self.axes for name in axis.movements)

    def __post_init__(self) -> None:
        if self.axes and self.gestures:
            raise EmgmlError("Gestures and axes cannot be mixed in one model. Give each its own name.")
        if self.axes and self.quick:
            raise EmgmlError("Axes have no quick calibration, since they follow a bar. Teach them in the usual way.")
        if self.axes and len(_distinct(self.movements)) < len(self.movements):
            raise EmgmlError("A movement is named twice among the axes. Give each side of each axis its own.")
        for name in self.gestures:
            if not 0 < len(name) <= LONGEST_NAME or name.casefold() in RESTING_NAMES:
                raise EmgmlError(
                    f"{name!r} cannot name a gesture. Use 1 to {LONGEST_NAME} characters, and none of "
                    f"{', '.join(RESTING_NAMES)}: rest is always recorded."
                )
        if len(self.movements) >= MAX_CLASSES or not 1 <= self.repetitions <= MOST_REPETITIONS:
            raise EmgmlError(f"Ask for 1 to {MOST_REPETITIONS} repetitions of fewer than {MAX_CLASSES} gestures.")
        if not self.postures or not all(0 < len(name) <= LONGEST_NAME for name in self.postures):
            raise EmgmlError(
                f"A posture's name is empty or too long. Use 1 to {LONGEST_NAME} characters for each,",
                remedy("such as {postures:seated,standing}."),
            )


@dataclass(frozen=True)
class Lesson:
    """What one run adds to a plan. None keeps what the plan has. A mistake is refused before any file is touched."""

    gestures: Sequence[str] = ()
    repetitions: int | None = None
    short: Sequence[str] = ()
    postures: Sequence[str] | None = None
    chores: bool | None = None
    axes: Sequence[Axis] = ()
    quick: bool = False

    def __post_init__(self) -> None:
        self.added_to(Plan())

    def has_axes(self, plan: Plan) -> bool:
        """A lesson that names nothing goes on with the plan's kind."""
        return bool(self.axes or (plan.axes and not self.gestures and not self.short))

    def added_to(self, plan: Plan, recorded: Sequence[str] = ()) -> Plan:
        """Names are matched whatever their letter case. `recorded` is the gesture of each take so far.

        Unless it names its `repetitions`, a quick run adds one to the gestures that have fewest, and a full run after
        a quick one goes on to the usual number.
        """
        if self.axes and not plan.axes:  # following a bar takes longer than a gesture does
            plan = replace(plan, repetitions=AXIS_REPETITIONS, postures=(USUAL_POSTURE,))
        names = _distinct([*plan.gestures, *self.gestures, *self.short])
        _refuse_alike([REST, *names.values()], plan.gestures)
        recorded = [*recorded, *(name for name, _ in plan.dropped)]
        repetitions = plan.repetitions if self.repetitions is None else self.repetitions
        if self.repetitions is None and (self.quick or plan.quick):
            fewest = min(map(recorded.count, names.values()), default=0)
            repetitions = max(fewest + 1, 1 if self.quick else Plan.repetitions)
        return Plan(
            tuple(names.values()),
            repetitions,
            tuple(names[key] for key in _distinct([*plan.short, *self.short]) if key in names),
            plan.postures if self.postures is None else tuple(_distinct(self.postures).values()),
            plan.chores if self.chores is None else self.chores,
            _distinct_axes([*plan.axes, *self.axes]),
            self.quick,
            plan.dropped,
            plan.owed if repetitions >= plan.repetitions else {},
        )


def names_in(text: str) -> list[str]:
    """The names in a list that was typed with commas."""
    return [name for name in text.split(",") if name.strip()]


def cannot_mix(holder: object, has_axes: bool) -> EmgmlError:
    held, asked = ("axes", "gestures") if has_axes else ("gestures", "axes")
    return EmgmlError(
        f"{holder} holds {held}, which cannot be mixed with {asked}.",
        remedy("Give {out} another name, or {pass restart}, which keeps the old files."),
    )


def _refuse_alike(names: Sequence[str], earlier: Sequence[str]) -> None:
    """Training would merge a new name with one that differs only in its spacing or a closing stop."""
    for at, name in enumerate(names):
        alike = [each for each in names[:at] if is_among(name, [each])]
        if alike and name not in earlier and name.casefold() != REST:
            raise EmgmlError(
                f"{name!r} would be read as {alike[0]!r}, and the two would become one. Give it another name."
            )


def _distinct_axes(axes: Sequence[Axis]) -> tuple[Axis, ...]:
    found: dict[str, Axis] = {}
    for axis in axes:
        first = found.setdefault(axis.name.casefold(), axis)
        if str(first).casefold() != str(axis).casefold():
            raise EmgmlError(
                f"{axis} differs from the earlier axis {first}.", remedy("Give it another name, or {pass restart}.")
            )
    return tuple(found.values())


def _distinct(names: Sequence[str]) -> dict[str, str]:
    """The first spelling of each name, by its folded form."""
    found: dict[str, str] = {}
    for name in names:
        found.setdefault(name.strip().casefold(), name.strip())
    return found


def common_gestures(channels: int) -> tuple[str, ...]:
    return ("fist", "open", "bend wrist in", "bend wrist out")[: 1 if channels == 1 else 2 if channels < 4 else 4]
