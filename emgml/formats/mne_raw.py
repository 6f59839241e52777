"""A recording to and from MNE-Python's Raw."""

import json
import math
from collections.abc import Container, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from emgml.errors import EmgmlError, import_extra, warn
from emgml.formats.binary.edf import BREAK, NO_GESTURE, PADDING
from emgml.formats.cells import label_of, number
from emgml.formats.events import Event, spans_of
from emgml.formats.label_arrays import spans_from, with_options
from emgml.formats.request import Request
from emgml.origin import Origin
from emgml.quality.conforming import volts_in
from emgml.recording import REST, Floats, Recording, Span, channel_numbers
from emgml.sequences import abridged, runs

NAME = "the Raw"
# info["description"] survives a FIF file, and carries what MNE has no field for.
OURS = "emgml: "
# MNE reads every channel of an EDF or BrainVision file as EEG, and an array with no types as misc.
TYPES_IN_TURN = (("emg",), ("eeg", "bio", "ecg", "eog", "seeg", "ecog", "dbs"), ("misc",))
# A stim value that is held for less than this marks a start. A longer one is the label itself.
LONGEST_PULSE_S = 0.2


def raw_of(recording: Recording) -> Any:
    mne = import_extra("mne", "mne", "A Raw")
    names, rate = [*recording.channels, *recording.targets], recording.rate
    if twice := [name for name in names if names.count(name) > 1]:
        raise EmgmlError(f"Two channels would be named {twice[0]!r}, which MNE does not allow. Rename one.")
    if not len(recording.samples):
        raise EmgmlError("The recording holds no samples, which MNE does not allow. Give another.")
    is_emg, volts = np.array(recording.kinds) == "emg", volts_in(recording.unit)
    info = mne.create_info(
        names, rate, ["emg" if each else "misc" for each in is_emg] + ["misc"] * len(recording.targets)
    )
    if math.isnan(volts) and is_emg.any():
        warn(
            f"MNE takes EMG to be in volts, and the unit here is {recording.unit or 'not known'}, so the values "
            'are left as they are. If you know it, set it first: dataclasses.replace(recording, unit="mV").'
        )
        for channel in info["chs"]:
            channel["unit"] = mne.io.constants.FIFF.FIFF_UNIT_NONE
    labels = dict.fromkeys(span.label for span in recording.spans)
    if reserved := [label for label in labels if _is_no_label(label)]:
        warn(f"MNE takes {abridged(reserved)} as a mark of bad data or of a break. Rename that gesture.")
    no_rest = any(label_of(label) == REST != label for label in labels)
    kinds = {name: kind for name, kind in zip(recording.channels, recording.kinds, strict=True) if kind != "emg"}
    kept = {"targets": list(recording.targets), "no_rest": no_rest} | ({"kinds": kinds} if kinds else {})
    info["description"] = OURS + json.dumps(kept)
    scales = np.where(is_emg, np.nan_to_num(volts, nan=1.0), 1.0)
    data = np.vstack([(recording.samples * scales).T, *recording.targets.values()])
    marks = [(span.start, span.stop - span.start, span.label) for span in recording.spans]
    marks += [(gap, 0, BREAK) for gap in recording.gaps]
    annotations = mne.Annotations([m[0] / rate for m in marks], [m[1] / rate for m in marks], [m[2] for m in marks])
    return mne.io.RawArray(data, info, verbose="error").set_annotations(annotations, verbose="error")


def recording_of(raw: Any, channels: Any, label: str | None, targets: Any, options: Request) -> Recording:
    mne = import_extra("mne", "mne", "A Raw")
    if not isinstance(raw, mne.io.BaseRaw):
        raise EmgmlError(
            f"A {type(raw).__name__} is not an MNE Raw. Give the continuous data, such as from mne.io.read_raw."
        )
    names, rate, length, kept = raw.ch_names, float(raw.info["sfreq"]), int(raw.n_times), _kept(raw)
    wanted = channel_numbers([n for n in kept.get("targets", ()) if n in names] if targets is None else targets, names)
    stim = [] if label is None else channel_numbers(label, names)
    kinds = kept.get("kinds", {})
    chosen = _usual_channels(raw, [*wanted, *stim], kinds) if channels is None else channel_numbers(channels, names)
    if not chosen or set(chosen) & {*wanted, *stim}:
        raise EmgmlError("The Raw has no channel that is only EMG. Name some with channels=, apart from the targets.")
    if kept.get("no_rest") and options.rest is None:
        options = Request(unlabelled=options.unlabelled, no_rest=True)

    cues, bad, gaps = _annotations(raw, {names[each] for each in chosen})
    if not stim and not cues:
        stim = _only_stim(raw, [*chosen, *wanted])
    unused = [name for at, name in enumerate(names) if at not in (*chosen, *wanted, *stim)]
    origin = Origin(notes=(f"Not used as channels: {', '.join(unused)}.",) if unused else ())
    codes = _data(raw, stim)[:, 0] if stim else None
    spans: Sequence[Span]
    if codes is not None and not _pulses(codes, rate):
        spans, origin = spans_from(codes, length, options, origin)
    else:
        cues = cues if codes is None else _pulses(codes, rate)
        spans = spans_of(cues, rate, length, options, NAME) if cues else []
        zero = options.rest is None and any(number(text) == 0 and options.label_of(text) == REST for *_, text in cues)
        origin = with_options(origin, options, zero)
    units = {raw.info["chs"][each]["unit"] for each in chosen if names[each] not in kinds}
    return Recording(
        _data(raw, chosen),
        rate,
        _without(spans, bad, rate),
        channels=[names[each] for each in chosen],
        kinds=[kinds.get(names[each], "emg") for each in chosen],
        unit="V" if units == {mne.io.constants.FIFF.FIFF_UNIT_V} else "",
        gaps=sorted(gap for gap in gaps if 0 < gap < length),
        origin=origin,
        targets={names[each]: np.where(bad, np.nan, _data(raw, [each])[:, 0]) for each in wanted},
    )


def _data(raw: Any, numbers: list[int]) -> Floats:
    return np.array(raw.get_data(numbers, verbose="error").T, order="C")


def _kept(raw: Any) -> dict[str, Any]:
    description = raw.info["description"] or ""
    with suppress(ValueError):
        if description.startswith(OURS) and isinstance(kept := json.loads(description.removeprefix(OURS)), dict):
            return kept
    return {}


def _usual_channels(raw: Any, taken: list[int], others: Container[str]) -> list[int]:
    """The EMG, and the `others` that emgml put there with their kinds."""
    types = raw.get_channel_types()
    offers = ([at for at, kind in enumerate(types) if kind in kinds and at not in taken] for kinds in TYPES_IN_TURN)
    ours = [at for at, name in enumerate(raw.ch_names) if name in others and at not in taken]
    found = sorted({*next(filter(None, offers), []), *ours})
    if bad := [raw.ch_names[each] for each in found if raw.ch_names[each] in raw.info["bads"]]:
        warn(f"These channels are marked bad, and were left out: {abridged(bad)}. To keep them, give channels=.")
    return [each for each in found if raw.ch_names[each] not in bad]


def _only_stim(raw: Any, taken: list[int]) -> list[int]:
    stims = [at for at, kind in enumerate(raw.get_channel_types()) if kind == "stim" and at not in taken]
    moving = [each for each in stims if np.ptp(_data(raw, [each])) > 0]
    if len(moving) > 1:
        warn(f"The Raw has {len(moving)} stim channels, so none was used. Name the one with the labels in label=.")
    return moving if len(moving) == 1 else []


def _is_no_label(text: str) -> bool:
    return text.lower().startswith(("bad", "edge", "new segment")) or text in NO_GESTURE


def _annotations(raw: Any, channels: set[str]) -> tuple[list[Event], np.ndarray, set[int]]:
    """The cues, a mask of the bad samples, and the gaps."""
    cues: list[Event] = []
    rate, bad, gaps = raw.info["sfreq"], np.zeros(raw.n_times, bool), set()
    for each in raw.annotations:
        # With or without a meas_date, a Raw counts its onsets from sample 0 of the acquisition, not from first_samp.
        onset, duration, text = float(each["onset"] - raw.first_time), float(each["duration"]), str(each["description"])
        start, stop = (max(0, round(time * rate)) for time in (onset, onset + duration))
        if not _is_no_label(text):
            cues.append((onset, duration or None, text))
        elif text.lower().startswith(("edge", "new segment")) or text == "BAD boundary":
            gaps.add(start)
        elif text.lower().startswith("bad") and (not each.get("ch_names") or channels & set(each["ch_names"])):
            bad[start:stop] = True
            gaps |= {start, stop} if text == PADDING else set()
    return cues, bad, gaps


def _pulses(codes: Floats, rate: float) -> list[Event]:
    """A marker for each pulse, or nothing if the values are held."""
    found = runs(codes != 0)
    if not found or np.median([stop - start for start, stop in found]) >= LONGEST_PULSE_S * rate:
        return []
    return [(start / rate, None, str(codes[start:stop].max())) for start, stop in found]


def _without(spans: Sequence[Span], bad: np.ndarray, rate: float) -> list[Span]:
    if not bad.any():
        return list(spans)
    warn(f"{bad.sum() / rate:.3g} s of the Raw are annotated as bad. The samples are kept, with no label or target.")
    return [
        Span(span.start + start, span.start + stop, span.label)
        for span in spans
        for start, stop in runs(~bad[span.start : span.stop])
    ]
