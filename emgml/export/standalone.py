"""A sketch that runs a model on the board: check that the model suits the ADC, and give each gesture a pin."""

import re
from dataclasses import dataclass
from pathlib import Path

from emgml.errors import EmgmlError, warn
from emgml.export.c_text import c_string
from emgml.export.library import check_exportable, check_signal_fits, library_files, remove_unused
from emgml.export.sampling import (
    CONVERSIONS_A_SECOND,
    ESP32_INPUTS,
    LOWEST_RATE,
    PINS,
    UNO_BITS,
    Sampling,
    check_bits,
    filled,
    listed,
    potentiometers_source,
)
from emgml.export.sketch import check_baud, sketch_path, write_sketch
from emgml.model.boards import BOARDS
from emgml.model.footprint import cost_of, excess_of, refresh_axes
from emgml.model.model import Model
from emgml.model.regressor import Regressor
from emgml.model.trained import input_of
from emgml.recording import REST
from emgml.remedies import Command, Setting, remedy
from emgml.sources.serial.protocols.emgml_packets import BAUDS, MOST_CHANNELS

ACTIONS = "actions.h"
LATEST_S = 0.1
STRENGTH_S = 0.05
FEWEST_COUNTS = 5  # a strongest gesture under this is in volts, or too faint for the ADC
_COUNTS = re.compile(r"|(adc[ _-]?)?(counts?|units?|steps?)|adc|adu|lsb|raw|a\.?u\.?", re.IGNORECASE)
_RECALIBRATE = remedy(
    "Upload the sketch of {emgml firmware}, and {} on it.",
    Command("calibrate", (Setting("source", "PORT"), Setting("board", "BOARD")), "run"),
)


@dataclass(frozen=True)
class Wiring:
    """Places in `PINS`. The potentiometers take the first, then the gestures, and the button the last if it is free."""

    model: Model | Regressor
    portable: bool = False

    @property
    def first_free(self) -> int:
        return 2 + len(self.model.taps) if self.model.taps else 0

    @property
    def places(self) -> dict[str, int | None]:
        """Each gesture's, or None once the pins have run out."""
        free, labels = (
            iter(range(self.first_free, len(PINS))),
            self.model.labels if isinstance(self.model, Model) else (),
        )
        return {label: next(free, None) for label in labels if label != REST}

    @property
    def button_name(self) -> str | None:
        if not refresh_axes(self.model):
            return None
        if self.first_free + len(self.places) < len(PINS):
            return f"D{PINS[-1]}"
        return None if self.portable or len(self.model.channels) >= MOST_CHANNELS else "A5"


@dataclass(frozen=True)
class StandaloneSketch:
    """It samples at the model's rate, prints its answers, and calls the maker's own functions."""

    model: Model | Regressor
    baud: int | None = None
    portable: bool = False
    bits: int = UNO_BITS

    def __post_init__(self) -> None:
        check_baud(self.baud)
        check_bits(self.bits, self.portable)
        self._check_sampling()
        self._check_scale()
        check_exportable(self.model)
        if not self.portable:
            self._check_fit()

    @property
    def sampling(self) -> Sampling:
        return Sampling(len(self.model.channels), self.model.rate, self.portable)

    @property
    def port_baud(self) -> int:
        return self.baud or min(BAUDS)

    @property
    def wiring(self) -> Wiring:
        return Wiring(self.model, self.portable)

    def source(self, with_actions: bool = True) -> str:
        """Without the maker's file, it is a header that the maker's own sketch includes last."""
        model = self.model
        # A portable sketch reads no sample while it classifies, so none waits in its queue.
        queue = 2 if self.portable else cost_of(model).queue
        return filled(
            "standalone",
            own_code=f"Your own code goes in {ACTIONS if with_actions else 'the sketch that includes it'}.",
            include_actions=f'\n#include "{ACTIONS}"\n' * with_actions,
            portable=int(self.portable),
            auto_gain=int(bool(model.taps)),
            bits=self.bits,
            baud=self.port_baud,
            sampling=self.sampling.source(queue, LATEST_S),
            model_taps=listed(model.taps or ()),
            potentiometers=potentiometers_source() if model.taps else "",
            answers=self._gestures(model) if isinstance(model, Model) else filled("sketch_parts/values"),
            loop=filled("sketch_parts/loop"),
        )

    def _gestures(self, model: Model) -> str:
        places, button = self.wiring.places, self.wiring.button_name
        cases = (
            f"    case {number}: Serial.print(F({c_string(_one_line(label))})); break;"
            for number, label in enumerate(model.labels)
        )
        pin = "-1" if button is None else button if button == "A5" else f"DIGITAL_PINS[{len(PINS) - 1}]"
        return filled(
            "sketch_parts/gestures",
            places=listed(tuple(-1 if places.get(label) is None else places[label] for label in model.labels)),
            labels="\n".join(cases),
            strength_every=round(STRENGTH_S * model.rate),
            memory=filled("sketch_parts/memory"),
            refresh=filled("sketch_parts/refresh", button=pin),
        )

    def write(self, folder: Path, overwrite: bool = False) -> Path:
        """The maker's own file is written only if there is none."""
        path, texts = sketch_path(folder), library_files(self.model)
        kind, hook = ("gestures", "everyTick") if isinstance(self.model, Model) else ("values", "onValues")
        if not (actions := path.with_name(ACTIONS)).exists():
            texts[ACTIONS] = filled(f"actions/{kind}")
        elif hook.encode() not in actions.read_bytes():
            raise EmgmlError(
                f"{actions} has no function {hook}, which the sketch of this model calls.",
                remedy("Add one, or give {out} another folder."),
            )
        write_sketch(path, self.source(), texts, overwrite)
        remove_unused(path.parent, texts)
        if self.portable and not input_of(self.model).front_end.envelope:
            warn(
                "A portable sketch reads no sample while it classifies a window, and raw EMG suffers when it is read "
                "late. If the board prints `late` lines, use a faster board or a lower rate, or an Uno's timer."
            )
        return path

    def _check_fit(self) -> None:
        if cause := excess_of(self.model, BOARDS["uno"]):
            check_signal_fits(self.model, "uno", remedy("{pass portable} for a larger board"))
            raise EmgmlError(
                "This sketch is for an Uno, which the model does not suit. " + cause + ".",
                remedy("{Pass portable} for a larger board, or train it again with {board:uno}."),
            )

    def _check_sampling(self) -> None:
        channels, rate = len(self.model.channels), self.model.rate
        if channels > (most := len(ESP32_INPUTS) if self.portable else MOST_CHANNELS):
            other = remedy(
                "{pass portable} for a larger board" if channels <= len(ESP32_INPUTS) else "use {emgml export}"
            )
            raise EmgmlError(
                f"The model has {channels} channels, and the sketch reads up to {most}.",
                remedy("Train it on fewer, or {}.", other),
            )
        if rate < LOWEST_RATE:
            raise EmgmlError(f"The sketch cannot sample at {rate:g} Hz. Train the model at {LOWEST_RATE} Hz or more.")
        if channels * rate > CONVERSIONS_A_SECOND:
            need = f"The model needs {channels * rate:g} conversions a second"
            slower = f"train it at {CONVERSIONS_A_SECOND // channels} Hz or less"
            if not self.portable:
                raise EmgmlError(f"{need}, and an Uno's ADC makes {CONVERSIONS_A_SECOND}. Record again, and {slower}.")
            warn(f"{need}, which analogRead may not reach. If the board prints `late` or `lost` lines, {slower}.")

    def _check_scale(self) -> None:
        if not _COUNTS.fullmatch(self.model.unit):
            raise EmgmlError(
                f"The model was trained on samples in {self.model.unit}, and the sketch would give it ADC counts.",
                _RECALIBRATE + remedy(" Or use {emgml export}, and convert the samples in your own sketch."),
            )
        peak = float(input_of(self.model).scale.peak.max())
        if peak > 2**self.bits:
            raise EmgmlError(
                f"The model was trained on values up to {peak:.0f}, and a {self.bits}-bit ADC stops at "
                f"{2**self.bits - 1}.",
                remedy("If they came from a finer ADC, {pass portable} and its {bits}. If not: ") + _RECALIBRATE,
            )
        if peak < FEWEST_COUNTS:
            raise EmgmlError(
                f"The model's strongest gesture has an amplitude of {peak:.2g}, so it cannot have been trained on "
                "ADC counts.",
                _RECALIBRATE,
            )


def _one_line(label: str) -> str:
    """The label as a serial output spells it."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in label)
