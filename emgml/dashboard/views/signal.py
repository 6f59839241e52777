"""The source's channels and labels, and its recording."""

from emgml.analysis.scope import HISTORY_S
from emgml.dashboard.state import DashboardState
from emgml.dashboard.stream import Stream
from emgml.dashboard.terms import for_page
from emgml.dashboard.views.values import Json


def switches_locked(state: DashboardState) -> str:
    """Why no channel can be switched now, if so."""
    if state.loaded:
        return (
            f"The model {state.model_name} needs exactly the channels that it was trained on. "
            "To switch any, close it first, and then teach or train another."
        )
    if state.recorder.writer:
        return "Channels cannot be switched during a recording. Stop it first."
    if state.cueing:
        return "Channels cannot be switched while cues are given. Pause them first."
    return ""


def signal_state(state: DashboardState) -> Json:
    writer, saved = state.recorder.writer, state.recorder.saved
    return {
        "signal": state.stream and _signal(state, state.stream),
        "off": sorted(state.switches.off),
        "recording": writer and writer.path.name,
        "recorded": saved and {"name": saved[0], "seconds": saved[1]},
    }


def signal_frame(state: DashboardState, stream: Stream) -> Json:
    """`seconds` is the time at the plot's right edge."""
    shown = [each for each in stream.labels if each.stop > stream.seconds - HISTORY_S]
    return {
        "seconds": stream.seconds,
        "labelled": [[each.start, each.stop, each.label] for each in shown],
        "recorded_s": state.recorder.writer and state.recorder.writer.seconds,
    }


def _signal(state: DashboardState, stream: Stream) -> Json:
    """`channels` are those in use, and `listed` also has those that are off."""
    faults, switches = stream.checks.faults, state.switches
    channels = [
        {"name": name, "problems": None if faults is None else [str(each) for each in faults if each.channel == name]}
        for name in stream.channels
    ]
    return {
        "rate": stream.rate,
        "unit": stream.unit,
        "channels": for_page(channels, {"columns": "its switch under “Signal check”"}),
        "listed": [*switches.offered, *sorted(switches.off - set(switches.offered))],
        "locked": switches_locked(state),
        "advice": stream.checks.advice if state.controller else [],
        "targets": list(stream.targets),
        "labels": [{"seconds": each.start, "label": each.label} for each in stream.labels],
    }
