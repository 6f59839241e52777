// Step 2: the current gesture, the three plots, and the log of events.

import { $, element, fill, nextStep, note, row, setShare, setText } from "./dom.js";
import { drawSignal, drawSpectrum } from "./plots.js";

const SERIES = ["low", "high", "level", "opens", "closes", "active"];
let history = null;

export function receive(frame) {
  if (frame.fresh || !history || frame.first !== history.end) history = Object.fromEntries(SERIES.map((name) => [name, []]));
  const kept = Math.round(frame.history_s / frame.column_s);
  for (const name of SERIES) history[name] = history[name].concat(frame[name]).slice(-kept);
  Object.assign(history, { end: frame.first + frame.level.length, columnS: frame.column_s, seconds: frame.history_s });
}

export function render({ model, signal, source, events }) {
  if (!signal) history = null;
  $("strength-row").hidden = !model || source?.state !== "live";
  fill($("next"), [source?.state, Boolean(model)], () => {
    if (!source) return nextStep("connect", "Connect a source");
    if (source.state === "connecting") return note("A board can take a few seconds to start.");
    return source.state === "live" && !model && nextStep("teach", "Next: teach your gestures");
  });
  fill($("probabilities"), model?.labels ?? null, () => {
    if (!model) return note("Each gesture's probability appears here once there is a model.");
    const bar = () => element("div", { className: "bar" }, element("i"));
    return element("div", { className: "odds" }, model.labels.flatMap((label) => [element("span", {}, label), bar(), element("output")]));
  });
  fill($("events"), events, () => (events.length ? eventTable(events) : note("Each gesture and release is listed here.")));
  const more = signal?.channels.length > 16 ? `, the first 16 of ${signal.channels.length} channels` : "";
  const stopped = Boolean(signal) && source?.state !== "live";
  setText($("signal-note"), stopped ? "as it was when it stopped" : signal ? `filtered, ${Math.round(signal.rate)} Hz${more}` : "");
  for (const plot of ["signal", "spectrum"]) $(plot).classList.toggle("stale", stopped);
}

function eventTable(events) {
  const rows = events.toReversed().map((event) => {
    const sure = event.kind === "gesture" ? `${Math.round(100 * event.confidence)}%` : "";
    const line = row("td", `${event.seconds.toFixed(2)} s`, event.kind, event.label, sure);
    line.className = event.kind === "gesture" ? "" : "muted";
    line.dataset.sample = event.sample;
    return line;
  });
  return element("table", {}, element("thead", {}, row("th", "Time", "Event", "Gesture", "Sure")), element("tbody", {}, rows));
}

export function draw(frame, { model, signal, source }) {
  const live = source?.state === "live" ? frame : null;
  const silence = source?.state === "connecting" ? "Connecting…" : "No signal";
  const empty = source?.state !== "live" ? silence : !model ? "No gestures taught yet" : null;
  setText($("gesture"), empty ?? live?.held ?? "rest");
  $("gesture").className = empty ? "empty" : live?.held ? "held" : "";
  setShare($("strength"), live?.strength ?? 0);
  const numbers = $("probabilities").querySelectorAll("output");
  $("probabilities").querySelectorAll("i").forEach((bar, index) => {
    const probability = live?.probabilities?.[index] ?? 0;
    setShare(bar, probability);
    setText(numbers[index], live ? `${Math.round(100 * probability)}%` : "–");
  });
  if (signal) drawSignal($("signal"), history, signal);
  drawSpectrum($("spectrum"), frame?.spectrum, signal?.unit);
}
