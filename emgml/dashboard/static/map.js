// The Use step's map: a row for each gesture and axis.

import { expectKeys } from "./armed.js";
import { $, element, fill, row, setOptions, setShare, setText } from "./dom.js";
import { send } from "./link.js";

const typing = new WeakSet();
const lines = new Map();
let sending = null;

// A field tells the server once it is left. Until then, nothing from the server overwrites it.
export function edits(input, changed) {
  input.oninput = () => typing.add(input);
  input.onblur = () => typing.delete(input);
  input.onchange = () => {
    typing.delete(input);
    changed(input.value);
  };
  return input;
}

export function put(input, value) {
  if (!typing.has(input)) input.value = value ?? "";
}

export const editsSetting = (input, section, name, setting) => edits(input, (text) => send("set_map", { section, name, setting, text }));

export function render(state, changed) {
  sending = state.sending;
  const { gestures, axes } = sending.map;
  const shape = [gestures.map(({ name }) => name), axes.map((axis) => [axis.name, axis.gestures])];
  fill($("map-tables"), shape, () => {
    lines.clear();
    return [
      gestures.length && table(["Gesture", "Key", "MIDI note", "OSC address", "Try"], gestures.map(gestureRow)),
      axes.length && table(["Axis", "Value", "MIDI control", "OSC address", "Try"], axes.map(axisRow)),
    ];
  });
  for (const [section, entries] of Object.entries({ gestures, axes })) {
    for (const entry of entries) {
      const line = lines.get(`${section} ${entry.name}`);
      line.querySelector("button").classList.toggle("trying", sending.trying === entry.name);
      line.querySelector("[inputmode]").placeholder = entry.usual ?? "none";
      if (changed) for (const input of line.querySelectorAll("input")) put(input, entry[input.name]);
    }
  }
  $("pairing").hidden = gestures.length < 2;
  const names = gestures.map(({ name }) => [name, name]);
  setOptions($("pair-low"), names);
  setOptions($("pair-high"), [...names.slice(1), ...names.slice(0, 1)]);
  renderFile(sending.map);
}

function renderFile({ file, exists, saved, problem, kept }) {
  setText($("map-note"), !saved ? "not saved yet" : exists && !problem ? `saved as ${file}` : "");
  setText($("map-problem"), problem && `${problem} The file is not in use. Mend it and read it again, or save a new map, which keeps a copy of it.`);
  $("save-map").classList.toggle("primary", !saved);
  $("reopen-map").hidden = saved && !exists;
  setText($("reopen-map"), saved ? "Read the file again" : "Discard the changes");
  setText($("map-result"), kept ? `The earlier file is kept as ${kept}.` : "");
}

function table(titles, rows) {
  // A narrow page has no row of titles, and so names each field.
  for (const line of rows) [...line.cells].forEach((cell, index) => cell.querySelector("input, .bar") && (cell.dataset.title = titles[index]));
  return element("table", {}, element("thead", {}, row("th", ...titles)), element("tbody", {}, rows));
}

function field(section, name, setting, label, properties) {
  const input = element("input", { name: setting, ariaLabel: `${label} for ${name}`, maxLength: 200, spellcheck: false, autocomplete: "off", ...properties });
  return editsSetting(input, section, name, setting);
}

function line(section, name, heading, ...cells) {
  const node = row("td", ...cells);
  node.prepend(element("th", { scope: "row" }, heading));
  lines.set(`${section} ${name}`, node);
  return node;
}

function tryButton(name) {
  const onclick = () => {
    if (sending.targets.includes("keys")) expectKeys();
    send("try_out", { name });
  };
  return element("button", { className: "repeats", ariaLabel: `Try ${name}`, onclick }, "Try");
}

function gestureRow({ name }) {
  return line("gestures", name, name,
    field("gestures", name, "key", "Key", { placeholder: "none", title: "Such as a, space, left or ctrl+z" }),
    field("gestures", name, "note", "MIDI note", { inputMode: "numeric", title: "From 0 to 127. Middle C is 60." }),
    field("gestures", name, "address", "OSC address", { placeholder: "/emgml/gesture" }),
    tryButton(name));
}

function axisRow({ name, gestures }) {
  const paired = gestures.length > 0;
  const remove = element("button", { ariaLabel: `Remove the axis ${name}`, title: "Remove", onclick: () => send("unpair_gestures", { name }) }, "×");
  return line("axes", name, [name, paired && element("small", {}, gestures.join(" to "))],
    element("div", { className: "bar", ariaHidden: "true" }, element("i")),
    field("axes", name, "control", "MIDI control", { inputMode: "numeric", title: "From 0 to 119" }),
    field("axes", name, "address", "OSC address", { placeholder: "/emgml/values" }),
    [tryButton(name), paired && remove]);
}

export function draw(frame, { axes, source }) {
  const live = source?.state === "live" ? frame : null;
  for (const [key, node] of lines) node.classList.toggle("held", Boolean(live?.held) && key === `gestures ${live.held}`);
  for (const bar of $("map-tables").querySelectorAll(".bar i")) setShare(bar, 0);
  axes.forEach(({ name, low, neutral, high }, index) => {
    const bar = lines.get(`axes ${name}`)?.querySelector(".bar i");
    if (!bar) return;
    const [from, to] = [neutral, live?.values[index] ?? neutral].map((value) => (value - low) / (high - low));
    bar.style.left = `${99 * Math.max(0, Math.min(from, to))}%`;
    setShare(bar, Math.max(0.02, Math.abs(to - from)));
  });
}

$("pair-form").onsubmit = (event) => {
  event.preventDefault();
  send("pair_gestures", { name: $("pair-name").value, low: $("pair-low").value, high: $("pair-high").value });
};
$("save-map").onclick = () => send("save_map");
$("reopen-map").onclick = () => send("reopen_map");
