"""The guided routine: check the signal, fit the gain, record rest, then cue each gesture in each posture."""

from collections import Counter
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from emgml.calibration.gain import expected_fills, gain_advice, next_taps
from emgml.calibration.plan import USUAL_POSTURE, Axis, Plan, common_gestures
from emgml.calibration.steps import CHORES_S, COUNTDOWN_S, RELAX_S, Cued, Script, Step, one_repetition
from emgml.calibration.takes import COMPLAINTS, Inspector, Take
from emgml.errors import EmgmlError
from emgml.formats.chunks import join
from emgml.frontend.conditioner import FrontEnd
from emgml.quality.faults import find_faults
from emgml.quality.recordings import check_match
from emgml.quality.signal_kind import is_envelope
from emgml.quality.survey import design_front_end
from emgml.recording import REST, Recording, Span
from emgml.sources.board import Board

CHECK_S, REST_S, STRONG_S = 3.0, 5.0, 1.5
MOVE_S = 4.0
TAP_WAIT_S = 5.0
GAIN_ROUNDS, MANUAL_GAIN_ROUNDS = 6, 2
ATTEMPTS = 3

# Cues a gesture's repetition in a posture. Gives the take, and a key of `complaints` if it is not a good one.
Attempt = Callable[[str, int, str], Generator[Step, Recording, tuple[Take, str | None]]]


class Routine(Cued):
    """`takes` holds what has been accepted, starting with those of earlier sessions.

    New takes join the latest day. With a `new_day` they begin that one, and only they count towards the plan.
    """

    check_s, complaints = CHECK_S, COMPLAINTS

    def __init__(self, plan: Plan, board: Board, takes: Sequence[Take] = (), new_day: int | None = None) -> None:
        self.plan, self.takes = plan, list(takes)
        self.board = board
        self.day = new_day or max((take.day for take in takes), default=1)
        self._counted_from = new_day or 1
        super().__init__()

    @property
    def progress(self) -> tuple[int, int]:
        counts, planned = self._counts(), self._planned()
        return (counts & planned).total(), planned.total()

    @property
    def axes(self) -> tuple[Axis, ...]:
        return self.plan.axes

    @property
    def has_chores(self) -> bool:
        return any(take.chores for take in self._counted())

    @property
    def is_complete(self) -> bool:
        done, planned = self.progress
        return 0 < done == planned and (self.has_chores or not self.plan.chores)

    def recordings(self) -> list[Recording]:
        """The latest day's takes."""
        return self.days()[-1]

    def days(self) -> list[list[Recording]]:
        """Each day's takes in the plan's order, so that a model's labels follow it whatever was redone."""
        order = [REST, *self.plan.movements]
        ranked = sorted(self.takes, key=lambda take: order.index(take.gesture) if take.gesture in order else len(order))
        days = sorted({self.day, *(take.day for take in ranked)})
        return [[take.recording for take in ranked if take.day == day] for day in days]

    def discard(self, take: Take, redo: bool) -> None:
        """Remove a take. Without `redo`, it is not asked for again."""
        plan, count = self.plan, self._counts()[take.gesture]
        if not redo:
            self.plan = replace(plan, dropped=(*plan.dropped, (take.gesture, take.posture)))
        elif count > self._planned()[take.gesture]:
            self.plan = replace(plan, owed=plan.owed | {take.gesture: count})
        self.takes.remove(take)

    def add_round(self) -> None:
        """Plan one more of each movement than was planned, or than any has by now."""
        counts = self._counts()
        most = max([*self._planned().values(), *(counts[name] for name in self.plan.movements)], default=0)
        self.plan = replace(self.plan, repetitions=most + 1)

    def _run(self) -> Script:
        self._given_up: set[tuple[str, str]] = set()
        self._posture = USUAL_POSTURE
        quiet = yield Step("check", self.check_s)
        self._check(quiet)
        if not self.plan.movements:
            self.plan = replace(self.plan, gestures=common_gestures(len(quiet.channels)))
        if self.takes:
            yield from self._await_taps()
            seen = [take.recording.samples for take in self.takes if not take.chores]
        else:
            seen = [strong.samples for strong in (yield from self._fit_gain())]
        rest = yield from self._record_rest()
        front_end = design_front_end([*seen, rest.samples], quiet.rate)
        if front_end.envelope and self.day > 1:  # each sensor rests at another level once it has been moved
            front_end = replace(front_end, baseline=design_front_end([rest.samples], quiet.rate, "envelope").baseline)
        yield from self._record_takes(front_end)
        if self.plan.chores and not self.has_chores:
            yield Step("prepare", MOVE_S)
            # Moving about is what makes a link drop out, and any stretch of it will do as rest.
            chores = replace((yield Step("chores", CHORES_S)), gaps=())
            self.takes.append(Take(REST, _as_rest(chores), day=self.day, chores=True))
        yield Step("done")

    def _record_rest(self) -> Generator[Step, Recording, Recording]:
        """The day's quiet rest, which comes first among its takes."""
        if (rest := self._quiet_rest()) is not None:
            return rest
        while (rest := (yield self._rest_step())).gaps:
            pass
        self.takes.insert(sum(take.day < self.day for take in self.takes), Take(REST, _as_rest(rest), day=self.day))
        return rest

    def _quiet_rest(self) -> Recording | None:
        rests = (take for take in self.takes if (take.gesture, take.day, take.chores) == (REST, self.day, False))
        return next((take.recording for take in rests), None)

    def _rest_step(self) -> Step:
        return Step("rest", REST_S)

    def _check(self, quiet: Recording) -> None:
        if self.takes:
            earlier = self.takes[0].recording
            check_match(
                quiet.rate,
                len(quiet.channels),
                quiet.name,
                (earlier.rate, len(earlier.channels)),
                "the calibration so far",
            )
        # A resting envelope barely moves, which must not be taken for drift.
        envelope = is_envelope([quiet.samples], quiet.rate) and bool(np.nanmin(quiet.samples) >= 0)
        faults = find_faults(quiet.samples, quiet.rate, quiet.channels, envelope, self.board.adc_range)
        self._news += [str(fault) for fault in faults] or ["Every channel looks sound."]

    def _fit_gain(self) -> Generator[Step, Recording, list[Recording]]:
        """Have each gesture made hard, then step the taps or say which way to turn the gain, until the signal fits."""
        board = self.board
        for attempt in range(GAIN_ROUNDS):
            parts = []
            for gesture in self.plan.movements:
                short = gesture in self.plan.short
                parts.append((yield Step("countdown", COUNTDOWN_S, gesture, short=short)))
                parts.append((yield Step("strong", STRONG_S, gesture, short=short)))
                parts.append((yield Step("relax", RELAX_S)))
            strong = join(parts)
            samples = strong.samples
            if not np.any(np.nanmax(samples, axis=0) > np.nanmin(samples, axis=0)):
                raise EmgmlError("No channel moved at all. Check the sensor's power, its wires and the electrodes.")
            envelope = is_envelope([samples], strong.rate)
            if board.taps and board.adc_range and len(board.taps) == samples.shape[1]:
                board.wanted_taps = next_taps(board.taps, expected_fills(strong, board.adc_range, envelope))
                if board.wanted_taps == board.taps:
                    self._news.append(f"The gain is set: taps {', '.join(map(str, board.taps))}.")
                    break
                self._news.append("Stepping the gain. Once more, please.")
                yield from self._await_taps()
                continue
            advice = gain_advice(samples, envelope, board.adc_range)
            for way, problem in (("down", "clips"), ("up", "is very weak")):
                self._news += [
                    f"Channel {strong.channels[number]} {problem}: turn its gain {way} now, if it has a knob."
                    for number in advice
                    if advice[number] == way
                ]
            if not advice or attempt + 1 == MANUAL_GAIN_ROUNDS:
                break
            yield Step("gain", REST_S)
        return [strong]

    def _await_taps(self) -> Script:
        board, waited = self.board, 0.0
        while board.wanted_taps is not None and board.taps != board.wanted_taps:
            if waited >= TAP_WAIT_S:
                raise EmgmlError(
                    "The board did not set its gain. Check that it is the same board, with the same sketch."
                )
            waited += (yield Step("gain", 0.25)).seconds

    def _record_takes(self, front_end: FrontEnd) -> Script:
        inspector = Inspector(front_end, self.board.adc_range, self.plan.short)
        attempt = partial(self._attempt, inspector=inspector)
        yield from self._record_missing(attempt)
        self._drop_odd_ones(inspector)
        yield from self._record_missing(attempt)

    def _record_missing(self, attempt: Attempt) -> Script:
        while wanted := self._wanted():
            posture = yield from self._move_for(wanted[0])
            yield from self._record(wanted[0], self._counts()[wanted[0]] + 1, posture, attempt)

    def _wanted(self) -> list[str]:
        """The movements that still lack repetitions, those with fewest first."""
        counts = self._counts()
        return sorted(filter(self._postures_left, self._planned() - counts), key=counts.__getitem__)

    def _planned(self) -> Counter[str]:
        return Counter({name: max(self.plan.repetitions, self.plan.owed.get(name, 0)) for name in self.plan.movements})

    def _move_for(self, gesture: str) -> Generator[Step, Recording, str]:
        """Move into the posture that has fewest of this gesture."""
        tally = self._tally()
        posture = min(self._postures_left(gesture), key=lambda each: tally[gesture, each])
        if posture != self._posture:
            yield Step("move", MOVE_S, gesture, self._counts()[gesture] + 1, posture)
            self._posture = posture
        return posture

    def _attempt(
        self, gesture: str, repetition: int, posture: str, inspector: Inspector
    ) -> Generator[Step, Recording, tuple[Take, str | None]]:
        heard = yield from one_repetition(gesture, repetition, posture, gesture in self.plan.short)
        take = Take(gesture, heard, posture, self.day)
        return take, "broken" if any(heard.gaps) else inspector.complaint(take, self._siblings(take))

    def _record(self, gesture: str, repetition: int, posture: str, attempt: Attempt) -> Script:
        """Ask until the take is good. If it stays long, clipped or unlike, that is how this person makes it."""
        complaints: Counter[str | None] = Counter()
        while True:
            take, complaint = yield from attempt(gesture, repetition, posture)
            complaints[complaint] += 1
            if complaints["missed"] + complaints["astray"] == ATTEMPTS:  # such a take would mislead
                self._give_up(gesture, posture, "barely shows" if complaint == "missed" else "does not follow the bar")
                return
            if complaint is None or (complaint != "broken" and complaints[complaint] == ATTEMPTS):
                self.takes.append(take)
                return
            self._news.append(f"{self.complaints[complaint]} Once more.")

    def _give_up(self, gesture: str, posture: str, why: str) -> None:
        """Holding the arm up can drown a weak gesture that shows well in another posture."""
        shown = any(take.gesture == gesture and take.day == self.day for take in self.takes)
        if shown and len(self._postures_left(gesture)) > 1:
            self._given_up.add((gesture, posture))
            self._news.append(f"{gesture!r} {why} in this posture, so it is asked for in the others.")
        else:
            self._given_up.update((gesture, each) for each in self.plan.postures)
            self._news.append(f"{gesture!r} {why} on these electrodes, so it is not asked for again.")

    def _postures_left(self, gesture: str) -> list[str]:
        return [posture for posture in self.plan.postures if (gesture, posture) not in self._given_up]

    def _drop_odd_ones(self, inspector: Inspector) -> None:
        """A gesture's first two takes in a posture had nothing to be compared with."""
        for gesture, posture in product(self.plan.gestures, self.plan.postures):
            for take in self._alike(gesture, posture)[:2]:
                if inspector.is_unlike(take, self._siblings(take)):
                    self.takes.remove(take)
                    self._news.append(f"An early repetition of {gesture!r} was unlike the later ones. Once more.")
                    break

    def _siblings(self, take: Take) -> list[Take]:
        return [each for each in self._alike(take.gesture, take.posture) if each is not take]

    def _alike(self, gesture: str, posture: str) -> list[Take]:
        """The takes that should resemble each other. Another posture or day is meant to differ."""
        return [each for each in self.takes if (each.gesture, each.posture, each.day) == (gesture, posture, self.day)]

    def _counted(self) -> list[Take]:
        return [take for take in self.takes if take.day >= self._counted_from]

    def _tally(self) -> Counter[tuple[str, str]]:
        """Repetitions by gesture and posture."""
        return Counter((take.gesture, take.posture) for take in self._counted()) + Counter(self.plan.dropped)

    def _counts(self) -> Counter[str]:
        return Counter(gesture for gesture, _ in self._tally().elements())


def _as_rest(recording: Recording) -> Recording:
    return replace(recording, spans=[Span(0, len(recording.samples), REST)])
