// Step 2: the current gesture, the three plots, and the log of events.

import { $, element, fill, nextStep, note, row, setShare, setText } from "./dom.js";
import { drawSignal, drawSpectrum } from "./plots.js";

const SERIES = ["low", "high", "level", "opens", "closes", "active"];
const MOST_CHANNELS = 16;
let history = null;
let ranges = []; // of a regressor's axes, kept so that the plot can still draw them once the source has ended
let frozen = null; // what the plots showed when Freeze was pressed

export function receive(frame) {
  const series = frame.fresh || !history || frame.first !== history.end ? null : history;
  const kept = Math.round(frame.history_s / frame.column_s);
  history = {
    ...Object.fromEntries(SERIES.map((name) => [name, (series?.[name] ?? []).concat(frame[name]).slice(-kept)])),
    end: frame.first + frame.level.length,
    columnS: frame.column_s,
    seconds: frame.history_s,
    now: frame.seconds,
    labelled: frame.labelled,
    spectrum: frame.spectrum,
    followed: [...(series?.followed ?? []).filter(([seconds]) => seconds > frame.seconds - frame.history_s), [frame.seconds, frame.values, frame.targets]],
  };
}

export function render(state) {
  const { model, regressor, signal, source, events, axes } = state;
  if (!signal) history = null;
  // A frozen plot must not pass for that of another signal, or stand beside a cue.
  const subject = JSON.stringify([source?.name, signal?.channels.map(({ name }) => name), Boolean(state.exercise?.running)]);
  if (frozen?.subject !== subject) frozen = null;
  $("strength-row").hidden = !model || source?.state !== "live";
  fill($("next"), [source?.state, Boolean(model ?? regressor)], () => {
    if (!source) return nextStep("connect", "Connect a source");
    if (source.state === "connecting") return note("A board can take a few seconds to start.");
    return source.state === "live" && !(model ?? regressor) && nextStep("teach", "Next: teach your gestures");
  });
  const names = model?.labels ?? regressor?.targets ?? null;
  setText($("probabilities").previousElementSibling, !regressor ? "Probability" : signal?.targets.length ? "Estimates, and the recording's targets in brackets" : "Estimates");
  $("probabilities").classList.toggle("with-targets", Boolean(regressor && signal?.targets.length));
  if (regressor && axes.length) ranges = axes;
  if (!regressor) ranges = [];
  fill($("probabilities"), names, () => {
    if (!names) return note("Each gesture's probability appears here once there is a model.");
    const bar = () => element("div", { className: "bar" }, element("i"));
    return element("div", { className: "odds" }, names.flatMap((name) => [element("span", {}, name), bar(), element("output")]));
  });
  const labels = signal?.labels ?? [];
  fill($("events"), [events, labels], () => (events.length || labels.length ? eventTable(events, labels) : note("Each gesture and release is listed here.")));
  const more = signal?.channels.length > MOST_CHANNELS ? `, the first ${MOST_CHANNELS} of ${signal.channels.length} channels` : "";
  const stopped = Boolean(signal) && source?.state !== "live";
  setText($("signal-note"), frozen ? "frozen" : stopped ? "as it was when it stopped" : signal ? `filtered, ${Math.round(signal.rate)} Hz${more}` : "");
  for (const plot of ["signal", "spectrum"]) $(plot).classList.toggle("stale", !frozen && stopped && source?.state !== "ended");
  $("freeze").ariaPressed = String(Boolean(frozen));
  $("freeze").onclick = () => {
    frozen = frozen || !history ? null : { history, signal, events, ranges, subject };
    render(state);
    drawPlots(state);
  };
}

// The source's own labels stand between the events, and beside each gesture.
function eventTable(events, labels) {
  const lines = [...labels.map((each) => ({ ...each, kind: "label" })), ...events].sort((first, second) => first.seconds - second.seconds);
  const rows = lines.toReversed().map((event) => {
    const time = `${event.seconds.toFixed(2)} s`;
    if (event.kind === "label") return Object.assign(row("td", time, "label", "", "", event.label), { className: "label" });
    const named = event.kind === "gesture";
    const line = row("td", time, event.kind, event.label, named ? `${Math.round(100 * event.confidence)}%` : "");
    const agrees = event.labelled === event.label;
    if (labels.length) line.append(element("td", { className: agrees ? "good" : "warn" }, named && event.labelled !== null && `${agrees ? "✓" : "≠"} ${event.labelled}`));
    line.className = named ? "" : "muted";
    line.dataset.sample = event.sample;
    return line;
  });
  return element("table", {}, element("thead", {}, row("th", "Time", "Event", "Gesture", "Sure", ...(labels.length ? ["Label"] : []))), element("tbody", {}, rows));
}

export function draw(frame, state) {
  const { model, regressor, source, axes } = state;
  const live = source?.state === "live" ? frame : null;
  const silence = source?.state === "connecting" ? "Connecting…" : "No signal";
  const empty = source?.state !== "live" ? silence : regressor ? "A regressor gives values, not gestures" : !model ? "No gestures taught yet" : null;
  setText($("gesture"), empty ?? live?.held ?? "rest");
  $("gesture").className = empty ? "empty" : live?.held ? "held" : "";
  setShare($("strength"), live?.strength ?? 0);
  const numbers = $("probabilities").querySelectorAll("output");
  $("probabilities").querySelectorAll("i").forEach((bar, index) => {
    const value = (regressor ? axes[index] && live?.values : live?.probabilities)?.[index];
    const { low, high } = (regressor && axes[index]) || { low: 0, high: 1 };
    setShare(bar, ((value ?? low) - low) / (high - low));
    const shown = [value, regressor && live?.targets[index]].map((each) => each?.toFixed(high - low < 10 ? 2 : 0));
    setText(numbers[index], value === undefined ? "–" : !regressor ? `${Math.round(100 * value)}%` : shown[1] ? `${shown[0]} (${shown[1]})` : shown[0]);
  });
  drawPlots(state);
}

function drawPlots({ signal, events, source }) {
  const shown = frozen ?? { history, signal, events, ranges };
  const middles = shown.signal && drawSignal($("signal"), shown.history, shown.signal, shown.events, shown.ranges);
  drawSpectrum($("spectrum"), shown.history?.spectrum, shown.signal?.unit);
  const channels = middles && (frozen || source?.state === "live") ? shown.signal.channels.slice(0, middles.length) : [];
  fill($("channel-notices"), [channels, middles], () => channels.map(({ problems }, index) => {
    if (!problems?.length) return null;
    const line = element("p", { title: problems.join("\n") }, `⚠ ${problems.join(" ")}`);
    line.style.top = `${middles[index]}px`;
    return line;
  }));
}
