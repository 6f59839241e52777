// Step 6: send gestures and values to other programs, or take them out of the browser.

import * as armed from "./armed.js";
import { $, element, fill, note, setOptions, setText } from "./dom.js";
import { send } from "./link.js";
import * as map from "./map.js";

const COPIED_MS = 1500;
const SAVE_COMMANDS = { model: "save", map: "save_map" };
let state = null;
let settings = "";
let ignoredKey = "";
let shown = false;

export function render(next, step) {
  [state, shown] = [next, step === "use" && Boolean(next.sending.map)];
  const { sending } = state;
  armed.render(state);
  $("use-empty").hidden = Boolean(sending.map);
  $("use-cards").hidden = !sending.map;
  if (!sending.map) return;
  // The fields follow the server only when it has heard of an edit, so that a state on its way cannot undo one.
  const before = settings;
  settings = JSON.stringify([sending.edits, sending.map, sending.targets, sending.wake, sending.pace]);
  map.render(state, settings !== before);
  if (settings !== before) renderSettings(state);
  renderArming();
  renderCommand(sending.command);
  renderExport(state);
}

export function draw(frame) {
  if (shown) map.draw(frame, state);
}

function renderSettings({ sending, model }) {
  const { named, targets } = sending;
  for (const [kind, prefix] of [["osc", "osc://"], ["midi", "midi:"]]) {
    const target = targets.find((each) => each.startsWith(kind) && !named.includes(each));
    $(`${kind}-on`).checked = Boolean(target);
    if (target) map.put($(`${kind}-place`), target.slice(prefix.length));
  }
  fill($("named-targets"), [named, Boolean(model)], () => [
    ...named.map((target) => {
      const box = element("input", { type: "checkbox", value: target, onchange: sendTargets });
      return element("label", { className: "check", hidden: target === "keys" && !model }, box, target === "keys" ? "Keys" : target);
    }),
    model && !named.includes("keys") && element("p", { className: "muted" }, "To press keys, start with ", element("code", {}, "--send keys"), "."),
  ]);
  for (const box of $("named-targets").querySelectorAll("input")) box.checked = targets.includes(box.value);
  $("midi-settings").hidden = !targets.some((each) => each.startsWith("midi"));
  $("strength-control").hidden = $("gesture-settings").hidden = !model;
  map.put($("midi-channel"), sending.map.channel);
  map.put($("midi-control"), sending.map.control);
  setOptions($("use-wake"), [["", "None"], ...sending.map.gestures.map(({ name }) => [name, name])]);
  $("use-wake").value = sending.wake ?? "";
  $("use-pace").value = sending.pace ?? "steady";
}

function sendTargets() {
  const port = $("midi-place").value.trim();
  const targets = [
    $("osc-on").checked && `osc://${$("osc-place").value.trim().replace(/^osc:\/\//, "")}`,
    $("midi-on").checked && (port ? `midi:${port}` : "midi"),
    ...[...$("named-targets").querySelectorAll(":checked")].map((box) => box.value),
  ];
  send("send_to", { targets: targets.filter(Boolean) });
}

function renderArming() {
  const { sending } = state;
  const on = armed.isArmed(state);
  $("arm").className = on ? "armed" : "primary";
  setText($("arm"), on ? "Disarm" : "Arm the outputs");
  $("arm-note").className = on ? "" : sending.reason ? "warn" : "muted";
  setText($("arm-note"), on ? armedWords(sending) : disarmedWords(state));
  if (!sending.presses_keys) ignoredKey = "";
  const caught = ignoredKey && ` The last to arrive here was ${ignoredKey}.`;
  setText($("keys-note"), sending.presses_keys ? `Keys go to the window in front. While they are sent, this page ignores all but Escape.${caught}` : "");
}

function armedWords({ asleep, wake, sends_to: targets }) {
  if (asleep) return `Armed, but asleep. Make “${wake}” to start sending.`;
  return `Sending to ${targets.join(", ")}. ${wake ? `Make “${wake}” to pause, or press` : "Press"} Escape to disarm.`;
}

function disarmedWords({ sending, source }) {
  if (sending.reason) return `Disarmed, because ${sending.reason}.`;
  if (!sending.targets.length) return "Disarmed. Choose where to send, and try a row of the map.";
  return source?.state === "live" ? "Disarmed. Only Try sends anything." : "Disarmed. Try works now, and arming needs a live source.";
}

// A line breaks only before an option, since a break after its hyphens would mislead.
const unbroken = (command) => command.split(/(?<= )(?=--)/).map((part) => element("span", {}, part));

function renderCommand(command) {
  $("command-row").hidden = !command;
  fill($("live-command"), command?.text ?? "", () => command && unbroken(command.text));
  $("copy-command").disabled = Boolean(command?.unsaved.length);
  fill($("command-note"), command?.unsaved ?? null, () => {
    if (!command) return note("Connect a source, and the matching command appears here.");
    if (!command.unsaved.length) return note("Run it where you started the dashboard, and disconnect a board here first. Unless it has a wake gesture, it sends at once.");
    const what = command.unsaved.map((each) => `the ${each}`).join(" and ");
    const onclick = () => command.unsaved.forEach((each) => send(SAVE_COMMANDS[each]));
    return element("p", { className: "actions" }, element("button", { onclick }, `Save ${what} first`), "The command reads what is saved.");
  });
}

function renderExport({ sending: { exported }, busy }) {
  $("export").disabled = Boolean(busy);
  setText($("export"), busy === "Exporting" ? "Exporting…" : "Export");
  fill($("export-result"), [exported], () => {
    if (!exported) return note("Write the model as a C and Arduino library. If it does not fit, a smaller one is trained from its calibration.");
    const [small, open] = exported.accuracies?.map((each) => `${each.toFixed(1)}%`) ?? [];
    const scores = small ? ` It scores ${small}, and the open model ${open}.` : "";
    return [
      element("p", { className: "good" }, `✓ Wrote the folder ${exported.folder}.`),
      element("p", {}, exported.retrained && `A model was trained for the board.${scores} `, `It takes about ${Math.round(exported.flash / 1000)} kB of flash and ${(exported.ram / 1000).toFixed(1)} kB of RAM. If the signal came from emgml’s sketch, this makes a sketch that runs it:`),
      element("div", { className: "command" }, element("code", {}, unbroken(exported.command))),
    ];
  });
}

async function copyCommand() {
  getSelection().selectAllChildren($("live-command"));
  try {
    await navigator.clipboard.writeText(state.sending.command.text);
    setText($("copy-command"), "Copied");
  } catch {
    setText($("copy-command"), "Press Ctrl-C"); // a page that is not on loopback has no clipboard
  }
  setTimeout(() => setText($("copy-command"), "Copy"), COPIED_MS);
}

for (const kind of ["osc", "midi"]) {
  $(`${kind}-on`).onchange = sendTargets;
  map.edits($(`${kind}-place`), () => $(`${kind}-on`).checked && sendTargets());
}
for (const setting of ["channel", "control"]) map.editsSetting($(`midi-${setting}`), "midi", "", setting);
$("use-pace").onchange = () => send("set_pace", { pace: $("use-pace").value });
$("use-wake").onchange = () => send("set_wake", { gesture: $("use-wake").value });
$("arm").onclick = () => {
  const on = armed.isArmed(state);
  if (!on && state.sending.targets.includes("keys")) armed.expectKeys();
  send(on ? "disarm" : "arm");
};
$("copy-command").onclick = copyCommand;
$("export").onclick = () => send("export", { board: $("export-board").value });
armed.whenKeyIgnored((key) => {
  ignoredKey = key;
  if (state.sending.map) renderArming();
});
