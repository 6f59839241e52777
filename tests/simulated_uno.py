"""Build a sketch against Debian's Arduino core, and run it in simavr. benchmarks/uno.py uses this too."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
CORE = ARDUINO / "cores/arduino"
CORE_FILES = ["main.cpp", "HardwareSerial.cpp", "HardwareSerial0.cpp", "Print.cpp", "abi.cpp"]
CORE_FILES += ["wiring.c", "wiring_digital.c", "wiring_analog.c", "hooks.c"]
TOOLS = ("gcc", "avr-gcc", str(CORE), "/usr/include/simavr/sim_avr.h")
BLANK = b"\xff" * 1024
STRICT = ("-Wall", "-Wextra", "-Werror")


def avr_gcc(*arguments, chip="atmega328p", variant="standard", **options):
    flags = ["-Os", "-flto", "-ffunction-sections", "-fdata-sections", "-fno-exceptions", f"-mmcu={chip}"]
    defines = ["-DF_CPU=16000000L", "-DARDUINO=10819", "-DARDUINO_ARCH_AVR", "-DDECIMAL_DIG=__DECIMAL_DIG__"]
    folders = ["-I", CORE, "-I", ARDUINO / "variants" / variant]
    return subprocess.run(
        ["avr-gcc", *flags, *defines, *folders, *arguments], capture_output=True, text=True, **options
    )


def build_harness(name, folder):
    source = Path(__file__).parent / "export" / f"{name}.c"
    subprocess.run(["gcc", "-O2", source, "-o", folder / name, "-lsimavr", "-lm"], check=True)


def build_core(folder):
    for name in CORE_FILES:
        avr_gcc("-c", CORE / name, "-std=gnu11" if name.endswith(".c") else "-std=gnu++11", cwd=folder, check=True)


def build_sketch(path, core, library=None):
    """The sketch and the C files beside it or in `library`, as the Arduino IDE builds them. Returns the ELF file."""
    folder, elf = library or path.parent, path.with_suffix(".elf")

    def step(*arguments):
        if (built := avr_gcc(*arguments, cwd=folder)).returncode:
            raise RuntimeError(built.stderr)

    if sources := sorted(folder.glob("*.c")):
        step("-std=gnu11", *STRICT, "-c", *sources)
    step("-std=gnu++11", *STRICT, "-I", folder, "-I", Path(__file__).parent / "export", "-x", "c++", "-c", path)
    step(*folder.glob("*.o"), *core.glob("*.o"), "-Wl,--gc-sections", "-lm", "-o", elf)
    return elf


@dataclass(frozen=True)
class Played:
    """Times are in samples. `ram` includes the deepest stack, and `load` is the share of cycles not spent waiting."""

    lines: list[tuple[int, str]]
    edges: list[tuple[int, int, int, int]]  # time, pin, level, and microseconds since the pin's last edge
    wipers: list[int]
    conversions: int
    flash: int
    ram: int
    load: float
    eeprom: bytes
    writes: int

    @property
    def events(self):
        return [(at, line) for at, line in self.lines if line.startswith(("gesture ", "release "))]

    def pulses(self, pin):
        """(n, 2): the time at which each ended, and its width in microseconds."""
        return np.array([(at, width) for at, own, level, width in self.edges if own == pin and not level])

    def total(self, word):
        return sum(int(line.split()[1]) for _, line in self.lines if line.startswith(f"{word} "))


def play(elf, core, counts, rate, warm_ups=1, eeprom=BLANK, cut=0, presses=()):
    """Put (n, channels) ADC counts on the pins in real time, once `warm_ups` conversions have passed.

    The button goes down and up at the samples in `presses`. The power goes at write number `cut` to the EEPROM.
    """
    (kept := elf.with_suffix(".eeprom")).write_bytes(eeprom)
    np.asarray(counts, "=u2").tofile(signal := elf.with_suffix(".counts"))
    symbols = subprocess.run(["avr-nm", "-S", elf], capture_output=True, text=True, check=True).stdout.splitlines()
    start, size = next((line.split()[:2] for line in symbols if "waitForSample" in line), ("0", "0"))
    sizes = subprocess.run(["avr-size", elf], capture_output=True, text=True, check=True).stdout
    text, data, bss = map(int, sizes.splitlines()[1].split()[:3])
    arguments = [elf, signal, counts.shape[1], rate, warm_ups, int(start, 16), int(size, 16), data + bss]
    arguments += [kept, cut, *presses]
    ran = subprocess.run([core / "player", *map(str, arguments)], capture_output=True, check=True)
    rows = [row.split(" ", 2) for row in ran.stdout.decode().split("\n") if row]
    seen = json.loads(ran.stderr.splitlines()[-1])
    return Played(
        [(int(at), rest) for kind, at, rest in rows if kind == "line"],
        [(int(at), *map(int, rest.split())) for kind, at, rest in rows if kind == "pin"],
        seen["wipers"],
        seen["conversions"],
        text + data,
        data + bss + seen["stack"],
        seen["load"],
        kept.read_bytes(),
        seen["writes"],
    )


def python_events(model, counts):
    events = model.recognizer().push(counts)
    return [(each.sample, f"{each.kind} {each.label}") for each in events if each.kind in ("gesture", "release")]
