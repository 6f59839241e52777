"""emgml firmware"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emgml.cli.console import say
from emgml.errors import EmgmlError

if TYPE_CHECKING:
    from emgml.export.sampling import Sampling
    from emgml.export.standalone import StandaloneSketch
    from emgml.model.model import Model
    from emgml.model.regressor import Regressor

_SAFETY = "While electrodes are on a person, use batteries or a USB isolator."


def firmware(
    out: Annotated[Path, typer.Option("--out", metavar="FOLDER", help="The sketch's folder.")] = Path("emgml_board"),
    channels: Annotated[
        int | None, typer.Option("--channels", metavar="N", help="1 to 6 inputs, from A0 up. 1, if left out.")
    ] = None,
    rate: Annotated[
        float | None, typer.Option("--rate", metavar="HZ", help="Samples a second on each channel. 1000, if left out.")
    ] = None,
    baud: Annotated[
        int | None, typer.Option("--baud", metavar="N", help="115200 or 500000. The slower that will do, if left out.")
    ] = None,
    auto_gain: Annotated[
        bool, typer.Option("--auto-gain", help="Each channel's gain is set by a DS1804 potentiometer.")
    ] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the sketch. Your actions.h stays.")] = False,
    model_path: Annotated[
        Path | None, typer.Option("--model", metavar="MODEL", help="Run this model on the board, with no computer.")
    ] = None,
    portable: Annotated[
        bool, typer.Option("--portable", help="Use only the Arduino API, for an ESP32, an RP2040 or another board.")
    ] = False,
    bits: Annotated[int, typer.Option("--bits", metavar="N", help="With --portable, the ADC's resolution.")] = 10,
) -> None:
    """Write an Arduino sketch that sends its samples, or that runs a model."""
    if model_path is not None:
        from emgml.export.standalone import StandaloneSketch
        from emgml.model.loading import load

        model = load(model_path)
        _check_flags(model, channels, rate, auto_gain)
        _write_standalone(StandaloneSketch(model, baud, portable, bits), out, overwrite)
        return

    from emgml.export.sketch import Sketch
    from emgml.model.boards import inputs_at

    sketch = Sketch(
        1 if channels is None else channels, 1000 if rate is None else rate, baud, auto_gain, portable, bits
    )
    path = sketch.write(out, overwrite)
    say(f"Wrote {path}: {inputs_at(sketch.channels, sketch.sampling.true_rate)}, {sketch.port_baud} baud.")
    _say_wiring(sketch.sampling, auto_gain)
    say(_SAFETY)
    say("Upload the sketch with the Arduino IDE, find its port with `emgml ports`, then run:")
    say("  emgml calibrate --source PORT --out my.emgml")


def _check_flags(model: "Model | Regressor", channels: int | None, rate: float | None, auto_gain: bool) -> None:
    if channels not in (None, len(model.channels)):
        raise EmgmlError(f"The model has {len(model.channels)} channels, not {channels}. Leave out --channels.")
    if rate is not None and not math.isclose(rate, model.rate, rel_tol=1e-3):
        raise EmgmlError(f"The model runs at {model.rate:g} Hz, not {rate:g}. Leave out --rate.")
    if auto_gain and not model.taps:
        raise EmgmlError(
            "The model holds no gain taps to restore. Leave out --auto-gain, or calibrate again on a board that runs "
            "the sketch of `emgml firmware --auto-gain`."
        )


def _write_standalone(sketch: "StandaloneSketch", out: Path, overwrite: bool) -> None:
    from emgml.export.standalone import ACTIONS
    from emgml.model.footprint import refresh_axes

    path, sampling, taps = sketch.write(out, overwrite), sketch.sampling, sketch.model.taps
    say(f"Wrote {path} and the model's C files: {sketch.bits}-bit samples at {sampling.true_rate:g} Hz.")
    _say_wiring(sampling, bool(taps))
    if taps:
        say(f"The sketch restores the model's taps: {', '.join(map(str, taps))}.")
    if places := sketch.wiring.places:
        say("A pin is high while its gesture is held:")
    for label, place in places.items():
        say(f"  {'none' if place is None else _pin(place, sampling):<4} {label}")
    if None in places.values():
        say("There are more gestures than pins. Those with none are still printed.")
    if button := sketch.wiring.button_name:
        pin = _pin(-1, sampling) if sampling.portable else button
        say(f"To refresh the model on the board, join {pin} to GND with a button. Hold it until the LED lights,")
        say("then make each gesture while the LED is lit, in the order above.")
    elif places and refresh_axes(sketch.model):
        say("No pin is left for the button that refreshes the model.")
    say(f"Your own code goes in {path.with_name(ACTIONS)}, which emgml never writes again.")
    say(_SAFETY)
    say(f"Upload the sketch with the Arduino IDE. Its Serial Monitor shows the answers, at {sketch.port_baud} baud.")


def _say_wiring(sampling: "Sampling", auto_gain: bool) -> None:
    from emgml.export.sampling import ESP32_INPUTS, PICO_INPUTS

    inputs = range(sampling.channels)
    if sampling.portable:
        say("Pins in brackets are the original ESP32's. For another board, check the two lists of pins in the sketch.")
        if sampling.channels > PICO_INPUTS:
            say("A Raspberry Pi Pico cannot run it: only its A0 to A2 are free, and its A3 measures the supply.")
    names = (f"A{index} (GPIO{ESP32_INPUTS[index]})" if sampling.portable else f"A{index}" for index in inputs)
    say(f"Signal: {', '.join(names)}.")
    if auto_gain:
        selects = ", ".join(_pin(2 + index, sampling) for index in inputs)
        say(f"DS1804: INC to {_pin(0, sampling)}, U/D to {_pin(1, sampling)}, CS to {selects}.")


def _pin(place: int, sampling: "Sampling") -> str:
    from emgml.export.sampling import ESP32_PINS, PINS

    return f"D{PINS[place]} (GPIO{ESP32_PINS[place]})" if sampling.portable else f"D{PINS[place]}"
