// Step 1: choose a source and a saved model, and check and switch each channel.

import { $, element, fill, nextStep, note, setOptions } from "./dom.js";
import { send } from "./link.js";
import { namesAField, readingFields } from "./reading.js";

const SCENES = { fingers: "five fingers", arm: "arm movements", wrist: "wrist movements" };
const choice = (kind, name, text) => [JSON.stringify({ kind, name }), text];

const reading = readingFields($("source-reading"), "", ["rate", "label", "columns", "rest", "targets"]);
const isTyped = () => $("source").value === choice("device", "")[0];
const showTyped = () => ($("device-choice").hidden = !isTyped());

let connected = null;
let wantsDemo = false; // it opens only once any question has been answered

// The demo and a replay connect without the list.
function showConnected(name) {
  const option = [...$("source").options].find(({ value }) => JSON.parse(value).name === name.replace(/^sim:/, ""));
  if (option) option.selected = true;
}

export function render({ choices, source, signal, model, regressor, model_name: name }, step) {
  if (wantsDemo && step === "connect" && name === "demo" && model?.saved) location.hash = "watch";
  wantsDemo &&= location.hash !== "#watch" && step === "connect";
  const usb = choices.ports.filter(({ description }) => description);
  const others = choices.ports.filter(({ description }) => !description);
  setOptions($("source"), [
    ...(choices.given ? [choice("given", "", choices.given)] : []),
    ...usb.map(({ port, description }) => choice("port", port, `Board: ${port}, ${description}`)),
    ...choices.devices.map(({ source, description }) => choice("device", source, `Device: ${source}, ${description}`)),
    ...choices.scenes.map((name) => choice("sim", name, `Simulator: ${SCENES[name] ?? name}`)),
    ...choices.recordings.map((name) => choice("file", name, `Recording: ${name}`)),
    ...others.map(({ port }) => choice("port", port, `Port: ${port}`)),
    choice("device", "", "Another device: Myo, Bluetooth, NI-DAQ, Delsys or UDP"),
  ]);
  if (source && source.name !== connected) showConnected(source.name);
  connected = source?.name;
  showTyped();
  setOptions($("models"), choices.models.map((name) => [name, name]));
  $("saved-models").hidden = !choices.models.length;
  $("unload").hidden = !(model ?? regressor);
  $("disconnect").hidden = !source;
  const needsField = namesAField(source?.problem ?? "");
  $("connect").classList.toggle("primary", !source || needsField);
  if (needsField) $("source-options").open = true;
  const focused = $("checks").contains(document.activeElement) && document.activeElement.value;
  fill($("checks"), [source?.state, signal?.channels, signal?.listed, signal?.locked], () => checks(source, signal));
  for (const box of $("checks").querySelectorAll("input")) if (box.value === focused) box.focus({ preventScroll: true });
}

function checks(source, signal) {
  if (!source) return note("Connect a source, and each channel is checked here. With no board, choose the simulator.");
  if (source.state === "connecting") return note("Connecting… A board can take a few seconds to start. If nothing comes, check the port and that its sketch is running.");
  if (!signal || ["stalled", "failed"].includes(source.state)) return note("No signal is coming in, so there is nothing to check.");
  const live = source.state === "live";
  const rows = signal.listed.map((name) => {
    const channel = signal.channels.find((each) => each.name === name);
    const onclick = (event) => {
      event.preventDefault(); // the box shows what the server has done
      send("channel", { name, on: !channel });
    };
    const box = element("input", { type: "checkbox", value: name, checked: Boolean(channel), disabled: Boolean(signal.locked) || !live, onclick });
    const [className, words] = verdict(channel);
    return element("tr", {}, element("th", {}, element("label", { className: "check" }, box, name)), element("td", { className }, words));
  });
  return [
    element("div", { className: "scroll" }, element("table", {}, rows)),
    live && note(signal.locked || "Untick a channel to leave it out of teaching, training and recording."),
    live && element("p", {}, nextStep("watch", "Next: watch the signal")),
  ];
}

function verdict(channel) {
  if (!channel) return ["muted", "Off"];
  if (!channel.problems) return ["muted", "Checking…"];
  return channel.problems.length ? ["warn", channel.problems.join(" ")] : ["good", "✓ Looks good"];
}

$("connect-form").onsubmit = (event) => {
  event.preventDefault();
  const typed = isTyped() && { name: $("device").value.trim() };
  send("connect", { ...JSON.parse($("source").value), ...typed, ...reading() });
};
$("disconnect").onclick = () => send("disconnect");
$("refresh").onclick = () => send("search");
$("source").onchange = showTyped;
$("load").onclick = () => send("load", { name: $("models").value });
$("demo").onclick = () => {
  send("demo");
  wantsDemo = true;
};
$("unload").onclick = () => send("unload");
