"""A model's C as an Arduino library, with headers of its own and an example that drives servos."""

import re
from collections.abc import Container
from pathlib import Path

from emgml.errors import EmgmlError, warn
from emgml.export.c_text import c_string
from emgml.export.library import HEADER, WRITTEN, library_files, remove_unused
from emgml.export.sampling import PINS, filled, listed
from emgml.export.standalone import StandaloneSketch, Wiring
from emgml.formats.writing import make_folder, write_texts
from emgml.model.model import Model
from emgml.model.regressor import Regressor
from emgml.recording import REST
from emgml.remedies import in_terminal, worded
from emgml.sequences import abridged
from emgml.version import __version__

EXAMPLE = "examples/servo/servo.ino"
MOST_SERVOS = 5
OPEN_DEGREES, CLOSED_DEGREES = 10, 170


def export(model: Model | Regressor, folder: Path) -> None:
    """An earlier export there is replaced, but for its example, which may have been edited. No other file is."""
    name = library_name(folder)
    texts = library_files(model) | {
        # The Arduino builder finds a library by a header's name, and every export has an emgml_model.h.
        f"{name}_model.h": f'{WRITTEN}#include "{HEADER}"\n',
        f"{name}_sketch.h": WRITTEN + _sketch(model),
        EXAMPLE: _example(model, name),
        "library.properties": _properties(name),
    }
    ours = (folder / HEADER).is_file() and (folder / HEADER).read_bytes().startswith(WRITTEN[:20].encode())
    taken = [each for each in texts if (folder / each).exists() and (folder / each).stat().st_size]
    if taken and not ours:
        raise EmgmlError(f"{folder / taken[0]} exists, and emgml did not write it. Export to another folder.")
    new = {folder / each: text for each, text in texts.items() if each != EXAMPLE or each not in taken}
    for path in new:
        make_folder(path.parent)
    write_texts(new)
    if ours:
        remove_unused(folder, texts)
    if EXAMPLE in taken:
        _warn_if_outdated(folder / EXAMPLE, model, name)


def library_name(folder: Path) -> str:
    """Folders with different names get different ones, which are safe in C and in a file's name."""
    spelt = re.sub(
        rb"[^A-Za-z0-9_-]", lambda found: b".%02x" % found[0][0], folder.resolve().name.encode(errors="replace")
    )
    return f"emgml_{spelt.decode()[:200]}"


def _warn_if_outdated(example: Path, model: Model | Regressor, name: str) -> None:
    """It would build, and the hand would ignore a gesture that it does not name."""
    text, labels = example.read_text("utf-8", "replace"), model.labels if isinstance(model, Model) else ()
    unnamed = [label for label in labels if label != REST and c_string(label) not in text and f'"{label}"' not in text]
    if lacking := [f"{name}_sketch.h"] * (f"{name}_sketch.h" not in text) + unnamed:
        advice = "Edit it, or move it away and export again."
        warn(f"{example} was left as it is, and does not name {abridged(lacking)}.", advice)


def _sketch(model: Model | Regressor) -> str:
    try:
        return StandaloneSketch(model).source(with_actions=False)
    except EmgmlError as error:
        cause = f"Here is why emgml firmware would refuse this model for an Uno. {worded(error.message, in_terminal)}"
        return '#error "{}"\n'.format(re.sub(r"[^\w .,:;()%-]", "", cause, flags=re.ASCII))


def _example(model: Model | Regressor, name: str) -> str:
    wiring = Wiring(model)
    count = MOST_SERVOS if isinstance(model, Model) else min(MOST_SERVOS, len(model.targets))
    pins = PINS[min(wiring.first_free, len(PINS) - 2) : -1][-count:]
    shared = {"name": name, "servos": len(pins), "pins": listed(pins)}
    if isinstance(model, Regressor):
        return filled("actions/values_example", **shared)
    gestures = [label for label in model.labels if label != REST]

    def pose(open_servos: Container[int]) -> str:
        return listed(tuple(OPEN_DEGREES if at in open_servos else CLOSED_DEGREES for at in range(len(pins))))

    # Poses to start from: all closed, then all but the first, all but the second, and so on.
    every = range(len(pins))
    poses = {REST: pose(every)} | {label: pose([number - 1]) for number, label in enumerate(gestures)}
    return filled(
        "actions/gestures_example",
        **shared,
        button=wiring.button_name or "a free pin",
        poses="\n".join(f"  {{{c_string(label)}, {{{degrees}}}}}," for label, degrees in poses.items()),
        closes=c_string(gestures[0]),
        opens=c_string("".join(gestures[1:2])),
        open=pose(every),
        closed=pose(()),
    )


def _properties(name: str) -> str:
    return (
        f"name={name}\nversion={__version__}\nauthor=emgml\nmaintainer=emgml\n"
        f"sentence=Runs one emgml model.\nparagraph=Include {name}_model.h.\n"
        f"category=Signal Input/Output\nurl=\narchitectures=*\nincludes={name}_model.h\n"
    )
