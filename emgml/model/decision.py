"""From each window's probabilities to one announcement for each contraction.

A gesture's evidence is the time integral of its lead over every other class, less a toll, and never negative: a CUSUM.
It is announced when that is enough, then held until rest has lasted or another gesture has a far stronger case.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from emgml.detection.gate import FLOOR, LEVEL, ONSET
from emgml.errors import EmgmlError
from emgml.kernels import kernel
from emgml.recording import Floats, Indices

# The columns of a decision. WINDOW is the row that settled it; CLASS and BEGAN are the gesture's, also in a release.
WINDOW, IS_GESTURE, CLASS, CONFIDENCE, BEGAN, STRENGTH = range(6)
NOTHING = -1
STRENGTH_S = 0.1
LONGEST_ONSET_S = 1.0


@dataclass(frozen=True)
class DecisionRule:
    """`evidence_s` announces a gesture from rest, `switch_s` while another is held, and `release_s` of rest ends it.

    For `recovery_s` after a release, other gestures need more evidence: the opposite muscle fires on the way back.
    A class marked in `gated` counts as rest while the gate is closed. `full_levels` are the levels of strength 1.
    """

    gated: Annotated[Indices, "classes"]
    full_levels: Annotated[Floats, "classes"]
    toll: float = 0.35
    evidence_s: float = 0.05
    switch_s: float = 0.3
    release_s: float = 0.15
    recovery_s: float = 0.6

    def __post_init__(self) -> None:
        if min(self.evidence_s, self.switch_s, self.release_s) <= 0 or self.recovery_s < 0:
            raise EmgmlError("the decision rule's times are impossible")


@dataclass(frozen=True)
class Timing:
    """How windows arrive: `step` and `length` in samples at `rate`. None that ends by `settled` is trusted."""

    rate: float
    step: int
    length: int
    settled: int = 0
    from_onset: bool = False


class Decider:
    """The running state of a rule. `rest` is the rest class's number, or -1."""

    def __init__(self, rule: DecisionRule, timing: Timing, rest: int) -> None:
        self._rule = rule
        # One more slot, for a movement that is none of the gestures.
        self._tallies = np.zeros((4, len(rule.gated) + 1))
        self._states = np.zeros(1, _STATE)
        for name, value in (vars(rule) | vars(timing) | {"rest": rest, "held": NOTHING, "last": NOTHING}).items():
            if name in _FIELDS:
                self._states[name] = value

    def push(self, ends: Indices, probabilities: Floats, strange: Floats, gate: Floats) -> Floats:
        """The decisions that these windows settle. `strange` is, from 0 to 1, how unlike any gesture each one is."""
        rule = self._rule
        return _decide(ends, probabilities, strange, gate, rule.gated, rule.full_levels, self._tallies, self._states)

    @property
    def holding(self) -> Floats | None:
        """The release that would end the gesture now held."""
        state = self._states[0]
        if not 0 <= state["held"] < len(self._rule.gated):
            return None
        return np.array([0, 0, state["held"], state["confidence"], state["began"], state["strength"]])


_FIELDS = dict.fromkeys(("rate", "toll", "evidence_s", "switch_s", "release_s", "recovery_s"), "f8")
_FIELDS |= dict.fromkeys(("resting_s", "confidence", "level", "strength"), "f8")
_FIELDS |= dict.fromkeys(("step", "length", "settled", "from_onset", "rest", "held", "last", "released", "began"), "i8")
_STATE = np.dtype(list(_FIELDS.items()))
_EVIDENCE, _BELIEF, _STEPS, _SHARE = range(4)


@kernel
def _decide(
    ends: Indices,
    probabilities: Floats,
    strange: Floats,
    gate: Floats,
    gated: Indices,
    full_levels: Floats,
    tallies: Floats,
    states: np.ndarray,
) -> Floats:
    state = states[0]
    unknown, step_s = len(gated), state.step / state.rate
    decisions = np.empty((2 * len(ends), 6))
    count = 0
    for row, end in enumerate(ends):
        if end <= state.settled:
            continue
        onset = int(gate[row, ONSET])
        state.level += (gate[row, LEVEL] - state.level) * min(1.0, step_s / STRENGTH_S)
        resting = _share_out(probabilities[row], strange[row], onset >= 0, gated, state.rest, tallies[_SHARE])
        held = state.held
        if state.from_onset:
            released = held != NOTHING and onset < 0
            ready = held == NOTHING and onset >= 0 and end - state.length >= onset
            chosen = _first_impression(resting, tallies) if ready else NOTHING
        else:
            chosen = _weigh(resting, end, tallies, state)
            at_rest = held != NOTHING and _leader(tallies[_SHARE]) < resting
            state.resting_s = max(0.0, state.resting_s + (step_s if at_rest else -2 * step_s))
            released = held != NOTHING and (chosen != NOTHING or state.resting_s >= state.release_s)

        if released:
            if held != unknown:
                _note(decisions[count], row, False, state)
                count += 1
            state.held, state.last, state.released, state.resting_s = NOTHING, held, end, 0.0
        if chosen != NOTHING:
            first_sign = end - int(tallies[_STEPS, chosen]) * state.step - state.length // 4
            fresh = onset >= max(state.released, end - LONGEST_ONSET_S * state.rate)
            state.began = onset if fresh or state.from_onset else max(0, min(first_sign, end - 1))
            state.held, state.confidence = chosen, tallies[_BELIEF, chosen] / tallies[_STEPS, chosen]
            state.level = max(state.level, gate[row, LEVEL])
            tallies[:_SHARE] = 0.0
        state.strength = 0.0
        if 0 <= state.held < unknown:
            floor = gate[row, FLOOR]
            state.strength = min(max((state.level - floor) / max(full_levels[state.held] - floor, floor / 2), 0.0), 1.0)
            if chosen != NOTHING:
                _note(decisions[count], row, True, state)
                count += 1
    return decisions[:count]


@kernel
def _share_out(
    probabilities: Floats, strange: float, is_open: bool, gated: Indices, rest: int, shares: Floats
) -> float:
    """Fill in each gesture's share of belief, and the unknown movement's last. Return the share of rest."""
    resting = shares[-1] = 0.0
    for number, probability in enumerate(probabilities):
        if number == rest or (gated[number] and not is_open):
            resting += probability
            shares[number] = 0.0
        else:
            shares[number] = probability * (1 - strange)
            shares[-1] += probability * strange
    return resting


@kernel
def _leader(shares: Floats) -> float:
    best = 0.0
    for share in shares:
        best = max(best, share)
    return best


@kernel
def _weigh(resting: float, end: int, tallies: Floats, state: np.record) -> int:
    """Add this window's evidence. Return the class that now has enough, or NOTHING."""
    shares, evidence = tallies[_SHARE], tallies[_EVIDENCE]
    unknown, step_s = len(shares) - 1, state.step / state.rate
    best, second = resting, 0.0
    for share in shares:
        best, second = max(best, share), max(second, min(best, share))
    recovering = 0.0
    if state.last != NOTHING and state.recovery_s > 0:
        recovering = min(1.0, max(0.0, 2 - 2 * (end - state.released) / state.rate / state.recovery_s))
    chosen = NOTHING
    for number, share in enumerate(shares):
        lead = share - (second if share == best else best)
        evidence[number] = 0.0 if number == state.held else max(0.0, evidence[number] + (lead - state.toll) * step_s)
        tallies[_BELIEF, number] = tallies[_BELIEF, number] + share if evidence[number] > 0 else 0.0
        tallies[_STEPS, number] = tallies[_STEPS, number] + 1 if evidence[number] > 0 else 0.0
        needed = state.evidence_s
        if state.held != NOTHING:
            needed = max(needed, state.switch_s) * (3 if number == unknown else 1)
        elif number != state.last:
            needed += recovering * max(0.0, state.switch_s - needed)
        if evidence[number] >= needed and share == best:
            chosen = number
    return chosen


@kernel
def _first_impression(resting: float, tallies: Floats) -> int:
    """The class that this one window names. A false trigger is held silently, as an unknown movement."""
    shares = tallies[_SHARE]
    best, chosen = _leader(shares), len(shares) - 1
    for number, share in enumerate(shares):
        if share == best and share > resting:
            chosen = number
    tallies[_BELIEF, chosen], tallies[_STEPS, chosen] = best, 1.0
    return chosen


@kernel
def _note(decision: Floats, row: int, is_gesture: bool, state: np.record) -> None:
    decision[WINDOW], decision[IS_GESTURE], decision[CLASS] = row, is_gesture, state.held
    decision[CONFIDENCE], decision[BEGAN] = state.confidence, state.began
    decision[STRENGTH] = state.strength if is_gesture else 0.0
