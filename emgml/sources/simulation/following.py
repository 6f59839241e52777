"""The simulated person, following someone else's cues."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Literal

from emgml.errors import EmgmlError
from emgml.formats.request import Request
from emgml.origin import Origin
from emgml.recording import REST, Recording
from emgml.sources.simulation.scenes import SCENES, Scene, scene_named
from emgml.sources.simulator import Simulator
from emgml.sources.source import rate_for, roles_of

RATE = 1000.0
CHUNK_S = 0.02
FIRST_SEED = 2  # `simulate` and `--source sim` use the seeds before it
FIDGET_EVERY_S = 2.0

Manner = Literal["held", "short", "chores", "tracked", "driven"]


def scene_for(source: str, gestures: Sequence[str], request: Request) -> Scene | None:
    """The scene that `sim[:SCENE]` means, or None for any other source."""
    kind, _, name = source.partition(":")
    if kind != "sim":
        return None
    if name:
        return scene_named(name)
    if request.expected:
        fitting = [scene for scene in SCENES.values() if scene.muscles == request.expected.channels]
    else:
        fitting = [scene for scene in SCENES.values() if set(gestures) & set(scene.gestures)]
    return next(iter(fitting), scene_named("fingers"))


def acted_by(scene: Scene, gestures: Sequence[str]) -> dict[str, str]:
    """The movement for each gesture: its own, or if the scene lacks it, one that no other gesture uses."""
    if len(gestures) > len(scene.gestures):
        raise EmgmlError(f"The simulated person has only {len(scene.gestures)} movements. Ask for fewer gestures.")
    spare = (name for name in scene.gestures if name not in gestures)
    return {name: name if name in scene.gestures else next(spare) for name in gestures}


def follow_cues(
    scene: Scene,
    gestures: Sequence[str],
    cue: Callable[[], str],
    request: Request,
    session: int = 0,
    manner: Callable[[], Manner] = lambda: "held",
    levels: Callable[[], Mapping[str, float]] | None = None,
) -> Iterator[Recording]:
    """Does whatever `cue()` names, in the `manner()` that is asked for.

    Two manners follow `levels()`, from 0 to 1 for each gesture, in place of the cue: "tracked" after a reaction time,
    as a person follows a bar, and "driven" at once, as from a keyboard.
    """
    movements = acted_by(scene, gestures)
    name = next(name for name, known in SCENES.items() if known is scene)
    rate = rate_for(request, RATE)
    roles = roles_of(scene.muscles, request, f"sim:{name}")
    simulator, doing = Simulator(name, FIRST_SEED + session, rate), REST
    origin = Origin(f"sim:{name}", "simulated", roles.layout)
    fidget_at = 0.0
    graded: dict[str, float] = {}
    while True:
        how = manner()
        is_graded = how in ("tracked", "driven")
        if (asked := REST if is_graded else cue()) != doing:
            doing = asked
            simulator.cue(movements.get(doing, REST), short=doing != REST and how == "short")
        wanted = {movements.get(name, name): level for name, level in levels().items()} if levels and is_graded else {}
        if wanted != graded or how == "driven":
            graded = wanted
            simulator.drive(graded, tracked=how != "driven")
        if how == "chores" and simulator.seconds >= fidget_at:
            simulator.fidget()
            fidget_at = simulator.seconds + FIDGET_EVERY_S
        samples = simulator.read(max(1, round(CHUNK_S * rate)))[:, list(roles.layout.columns)]
        yield Recording(samples, rate, channels=roles.channels, unit="mV", origin=origin)
