"""Says, at the end of a run, which tests were skipped and what to install for them."""

from collections import Counter

from simulated_uno import CORE

NOT_INSTALLED = " is not installed"
# The Debian packages behind each name that is given to `need_tool` or `need_module`.
DEBIAN = {
    "gcc": "build-essential",
    "g++": "build-essential",
    "evdev": "build-essential python3-dev",
    "avr-gcc": "gcc-avr avr-libc",
    str(CORE): "arduino-core-avr",
    "/usr/include/simavr/sim_avr.h": "simavr libsimavr-dev libelf-dev",
    "arm-none-eabi-gcc": "gcc-arm-none-eabi libnewlib-arm-none-eabi",
    "qemu-system-arm": "qemu-system-arm",
    "sounddevice": "libportaudio2 libasound2-plugins",
    "pd": "puredata-core",
    "Xvfb": "xvfb",
    "jackd": "jackd2",
    "chromium": "chromium fonts-dejavu-core",
    "cppcheck": "cppcheck",
    "arduino-builder": "arduino-builder",
}
OTHERS = {"torch": 'it is large, and comes with: .venv/bin/pip install -e ".[mlp]"'}


def summary(reasons):
    """A line for each reason, given the reason of each skipped test."""
    lines, debian = [], False
    for reason, count in Counter(reasons).most_common():
        name = reason.removesuffix(NOT_INSTALLED)
        remedy = f"Debian: {DEBIAN[name]}" if name in DEBIAN else OTHERS.get(name)
        lines.append(f"{count:4} skipped: {reason}" + (f" ({remedy})" if remedy else ""))
        debian |= name in DEBIAN
    if debian:
        lines.append("A test names only the first thing that it lacks. .ci/run installs all of the Debian packages.")
    return lines
