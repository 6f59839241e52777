"""Fit the priors and the decision rule's constants to all the everyday tasks together.

    python benchmarks/fit_constants.py --root FOLDER --out constants.json

It fits to everyone, and writes the result. It then fits to each half of the people, and scores the other half.
models/constants.md gives the method. It needs about 12 GB of memory, and a system that can fork.
"""

import argparse
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import cma
import numpy as np
from everyday import people_of
from everyday_scoring import FIRST, RELEASE, RIGHT, Score, mean
from everyday_tasks import TASKS
from fitting_cases import Case, cases_of
from fitting_hazards import Chances, fit_hazards
from sklearn.linear_model import LogisticRegression
from threadpoolctl import threadpool_limits

from emgml.kernels import threads
from emgml.model.constants import CONTEXTS, DEFAULTS, Constants
from emgml.recording import Floats
from emgml.runtime.predictors import CANDIDATE, PREDICTORS


class Price(NamedTuple):
    """What an error in 100 gestures costs, and a false activation an hour. Past its aim, each costs three times that.

    Waiting is free up to the two times.
    """

    error: float
    aim: float
    delay_ms: float
    release_ms: float = np.inf
    idle: float = 0.0
    idle_aim: float = np.inf


PRICES = {
    "wrist": Price(1.0, 9, 275, 172),
    "wrist-again": Price(1.0, 7, 280, 190),
    "wrist-2ch": Price(0.6, 13, 300, 145),
    "wrist-2ch-again": Price(0.6, 18, 270, 180),
    "wrist-next-day": Price(0.7, 21, 285, 192),
    "wrist-chores": Price(0.6, 17, 295, 160),
    "wrist-untaught": Price(0.7, 12, 260, 175, 0.08, 100),
    "wrist-quick": Price(0.3, 28, 182, 118),
    "wrist-lda": Price(0.3, 18, 275, 200),
    "brief-5": Price(0.8, 7, 295, 290),
    "brief-8": Price(0.6, 12, 350, 280),
    "brief-11": Price(0.4, 21, 390, 297),
    "combined": Price(0.7, 5, 295, 275, 0.005),
    "band-turned": Price(0.5, 13, 240, 258),
    "switches": Price(0.3, 6, 900),
    "grip": Price(1.0, 8, 268, 282),
    "grip-posture": Price(0.7, 33, 395, 315),
    "grip-next-day": Price(0.5, 42, 330, 292),
    "grip-elsewhere": Price(0.7, 50, 380, 315),
    "grip-refresh": Price(0.7, 16, 405, 284),
    "grip-untaught": Price(0.3, 9, 275, 290, 0.005),
    "grip-uno": Price(0.4, 13, 300, 330),
    "flicks": Price(0.7, 8, 293, idle=0.04, idle_aim=85),
    "flicks-posture": Price(0.6, 12, 293),
    "flicks-chores": Price(0.6, 10, 297, idle=0.12, idle_aim=21),
    "taps-1hz": Price(1.5, 10, 226),
    "taps-2hz-quick": Price(1.2, 8, 160),
}
PRICE_OF_LATE_MS = 0.2
# The tasks in which learning during use should help, or could do harm.
LEARNING = (
    *("wrist-next-day", "band-turned", "grip-posture", "grip-next-day", "grip-elsewhere"),
    *("wrist-chores", "wrist-untaught", "flicks-chores"),
)

ODDS = (
    *PREDICTORS,
    *("bias short", "bias brief", "bias quick", "rest quick"),
    *("bias narrow", "rest narrow", "novelty narrow", "faint narrow", "contrast narrow"),
)
CONFIDENCE = ("bias", "belief", "rival", "novelty", "contrast", "doubt", "bias brief", "bias narrow", "novelty narrow")
# Where each search starts. A constant that is not here is chosen, and keeps its value.
PRIORS = {
    "contraction_share": 0.3,
    "gain_spread": 0.4,
    "own_part": 0.5,
    "creep_part": 0.05,
    "breadth": 2.0,
    "freedom": 20.0,
    "move_odds": 4.0,
    "gesture_odds": 2.0,
    "clear_contrast": 0.9,
}
RULE = {
    "steady": {
        **{"close_odds": 15.0, "lasting_s": 0.55, "lost_s": 1.3},
        **{"release_s": 0.08, "release_share": 0.5, "recent_s": 0.2, "resting_s": 0.12},
    },
    "quick": {"lasting_s": 0.3, "release_s": 0.045, "release_share": 0.35, "resting_s": 0.05},
}
# Each round of the last search has this scale and this many generations.
ROUNDS, POPULATION = ((1.5, 70), (0.7, 40)), 24
# A step of the last search moves the odds by about its scale, and another constant's log by this.
RULE_STEP = 0.15
PRICE_OF_STEP = 0.05
# A prior changes by this factor, but not for a gain that noise alone could give.
PRIOR_FACTOR, LEAST_GAIN = 1.5, 5.0

CASES: list[Case] = []  # the workers inherit them


def in_parallel(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    with get_context("fork").Pool(threads()) as pool:
        return pool.starmap(function, [(each,) for each in items], 1)


def search(cost: Callable[[dict[str, float]], float], start: dict[str, float]) -> dict[str, float]:
    """Coordinate descent: each constant in turn is multiplied or divided by a factor, if that clearly pays."""
    best, least = start, cost(start)
    for name in start:
        tried = [best | {name: float(f"{best[name] * each:.3g}")} for each in (PRIOR_FACTOR, 1 / PRIOR_FACTOR)]
        for values, paid in zip(tried, in_parallel(cost, tried), strict=True):
            if paid < least - LEAST_GAIN:
                best, least = values, paid
    return best


def classified(constants: Constants, number: int) -> list[tuple[Floats, Floats]]:
    return CASES[number].classify(constants)


def terms_of(names: Sequence[str], case: Case, predictors: Floats) -> Floats:
    contexts = np.c_[case.contexts, np.full(len(case.labels), case.pace == "quick")][
        predictors[:, CANDIDATE].astype(int)
    ]
    pairs = (name.partition(" ")[::2] for name in names)
    return np.column_stack([predictors[:, PREDICTORS.index(a)] * contexts[:, CONTEXTS.index(b)] for a, b in pairs])


def chances_of(cases: Sequence[Case]) -> Iterator[Chances]:
    for case in (each for each in cases if each.task != "switches"):  # only a lasting match can announce those
        price, trials = PRICES[case.task], sum(each.task == case.task for each in cases)
        gestures = sum(len(each.truth.cues) for each in case.streams if each.truth)
        hours = sum(each.seconds for each in case.streams if not each.truth) / 3600
        for heard in case.streams:
            weight = 100 * price.error / gestures if heard.truth else price.idle / hours
            yield Chances.of(heard, terms_of(ODDS, case, heard.predictors), weight / trials, price.delay_ms)


def tunings_of(constants: Constants, number: int) -> tuple[float, float]:
    """What training adds to the threshold, and multiplies the release by."""
    case = CASES[number]
    rule = case.tuned_rule(constants)
    return rule.threshold, rule.release_s / case.rule(constants).release_s


def scores_of(constants: Constants, tunings: dict[int, tuple[float, float]]) -> dict[str, Score]:
    def score(number: Any) -> Score:
        (threshold, slower), rule = tunings[number], CASES[number].rule(constants)
        return CASES[number].score(replace(rule, threshold=threshold, release_s=slower * rule.release_s))

    scores: dict[str, list[Score]] = {}
    for number in tunings:
        scores.setdefault(CASES[number].task, []).append(score(number))
    return {task: mean(each) for task, each in scores.items()}


def cost_of(scores: dict[str, Score]) -> float:
    def past(figure: float, aim: float) -> float:
        return max(0.0, figure - aim)

    total = 0.0
    for task, score in scores.items():
        price, errors, idle = PRICES[task], score["errors"], score.get("idle_per_hour", 0)
        total += price.error * (errors + 2 * past(errors, price.aim)) + price.idle * (
            idle + 2 * past(idle, price.idle_aim)
        )
        total += PRICE_OF_LATE_MS * sum(
            past(score.get(name, 0), getattr(price, name)) for name in ("delay_ms", "release_ms")
        )
    return total


def stepped(constants: Constants, directions: Floats, steps: Floats) -> Constants:
    """The constants some steps away. The first steps are along `directions` of the odds' weights."""
    odds = np.array(list(constants.odds.values())) + steps[: len(ODDS)] @ directions
    factors = iter(np.exp(RULE_STEP * steps[len(ODDS) :]).tolist())
    rules = {
        pace: getattr(constants, pace)
        | {name: float(f"{getattr(constants, pace)[name] * next(factors):.3g}") for name in own}
        for pace, own in RULE.items()
    }
    return replace(constants, odds=dict(zip(ODDS, odds.round(2).tolist(), strict=True)), **rules)


def cost_of_rule(
    constants: Constants, directions: Floats, tunings: dict[int, tuple[float, float]], steps: Floats
) -> float:
    return cost_of(scores_of(stepped(constants, directions, steps), tunings)) + PRICE_OF_STEP * float(steps @ steps)


def tuned(constants: Constants, halves: Sequence[int]) -> dict[int, tuple[float, float]]:
    numbers = [number for number, each in enumerate(CASES) if each.half in halves]
    return dict(zip(numbers, in_parallel(partial(tunings_of, constants), numbers), strict=True))


def fit_confidence(constants: Constants, tunings: dict[int, tuple[float, float]]) -> dict[str, float]:
    """Logistic regression of whether an announcement was right, with every task weighted alike."""
    rows, right, tasks = [], [], []
    for number, (threshold, slower) in tunings.items():
        case, rule = CASES[number], CASES[number].rule(constants)
        for heard in (each for each in case.streams if each.truth):
            said, windows = case.play(replace(rule, threshold=threshold, release_s=slower * rule.release_s), heard)
            outcomes, gestures = heard.truth.outcomes(said), np.flatnonzero(said.labels != RELEASE)
            rows.append(terms_of(CONFIDENCE, case, heard.predictors[windows[gestures]]))
            right += np.isin(gestures, outcomes[outcomes[:, RIGHT] > 0, FIRST]).tolist()
            tasks += [case.task] * len(gestures)
    members, counts = np.unique(tasks, return_inverse=True, return_counts=True)[1:]
    fitted = LogisticRegression(C=100, fit_intercept=False).fit(np.vstack(rows), right, counts.mean() / counts[members])
    return dict(zip(CONFIDENCE, fitted.coef_[0].round(2).tolist(), strict=True))


def classify(constants: Constants) -> None:
    for case, results in zip(CASES, in_parallel(partial(classified, constants), range(len(CASES))), strict=True):
        case.learners(constants)
        case.keep(results)


def cost_of_priors(constants: Constants, tunings: dict[int, tuple[float, float]], priors: dict[str, float]) -> float:
    tried = replace(constants, priors=constants.priors | priors)
    for case in (CASES[number] for number in tunings):
        case.keep(case.classify(tried))
    return cost_of(scores_of(tried, tunings))


def fit_priors(constants: Constants, halves: Sequence[int]) -> Constants:
    tunings = {number: each for number, each in tuned(constants, halves).items() if CASES[number].task in LEARNING}
    return replace(constants, priors=constants.priors | search(partial(cost_of_priors, constants, tunings), PRIORS))


def polished(constants: Constants, directions: Floats, halves: Sequence[int], generations: int) -> Constants:
    """CMA-ES (Hansen and Ostermeier, 2001) on the true errors, with each person's tuning as it is at the start."""
    cost = partial(cost_of_rule, constants, directions, tuned(constants, halves))
    size = len(ODDS) + sum(map(len, RULE.values()))
    strategy = cma.CMAEvolutionStrategy(np.zeros(size), 1.0, {"popsize": POPULATION, "seed": 1, "verbose": -9})
    with get_context("fork").Pool(threads()) as pool:
        for _ in range(generations):
            strategy.tell(tried := strategy.ask(), pool.map(cost, tried))
    return stepped(constants, directions, strategy.mean)


def by_hazards(constants: Constants, halves: Sequence[int]) -> tuple[Constants, Floats]:
    weights, directions = fit_hazards(list(chances_of([each for each in CASES if each.half in halves])))
    rules = {pace: getattr(constants, pace) | own for pace, own in RULE.items()}
    return replace(constants, odds=dict(zip(ODDS, weights.tolist(), strict=True)), **rules), directions


def fit_rule(constants: Constants, halves: Sequence[int]) -> Constants:
    constants, directions = by_hazards(constants, halves)
    for scale, generations in ROUNDS:
        constants = polished(constants, scale * directions, halves, generations)
    return replace(constants, confidence=fit_confidence(constants, tuned(constants, halves)))


def fit(halves: Sequence[int]) -> Constants:
    """The priors are judged under a first rule, which is then fitted again. Nothing fitted earlier is kept."""
    constants = replace(DEFAULTS, priors=DEFAULTS.priors | PRIORS)
    classify(constants)
    constants = fit_priors(by_hazards(constants, halves)[0], halves)
    classify(constants)
    return fit_rule(constants, halves)


def report(people: str, scores: dict[str, Score]) -> None:
    for task, score in scores.items():
        print(
            json.dumps({"task": task, "people": people} | {key: round(each, 1) for key, each in score.items()}),
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--root", type=Path, help="a folder that holds the sets by name; by default, the cache")
    parser.add_argument("--out", type=Path, required=True, help="the JSON file to write")
    given = parser.parse_args()
    with threadpool_limits(1), get_context("fork").Pool(threads()) as pool:
        wanted = [
            (task, each, at % 2, given.root) for task in TASKS for at, each in enumerate(people_of(task, given.root))
        ]
        CASES.extend(case for own in pool.starmap(cases_of, wanted, 1) for case in own)
        pool.close()
        constants = fit([0, 1])
        given.out.write_text(json.dumps(asdict(constants), indent=2) + "\n")
        report("fitted", scores_of(constants, tuned(constants, [0, 1])))
        held_out: dict[str, list[Score]] = {}
        for half in (0, 1):
            constants = fit([1 - half])
            for number, tuning in tuned(constants, [half]).items():
                ((task, score),) = scores_of(constants, {number: tuning}).items()
                held_out.setdefault(task, []).append(score)
        report("held out", {task: mean(each) for task, each in held_out.items()})


if __name__ == "__main__":
    main()
