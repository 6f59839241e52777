// Step 3: name the gestures or axes, look over each repetition, train, and read the score.

import { $, element, fill, nextStep, note, setOptions, setText } from "./dom.js";
import { outline } from "./drawings.js";
import { send } from "./link.js";
import { axisFigures, CONNECT_LIVE, gestureScore, noCues, saving } from "./results.js";
import { namesIn, renderTiles } from "./tiles.js";

const known = { plan: null, labels: null, settings: null, ring: false };
let state = null;

export function render(next) {
  state = next;
  const { choices, source, teaching, exercise, model, regressor, name, busy, replayed } = state;
  const live = source?.state === "live" && !replayed;
  const free = !busy && !exercise?.running;
  const recorded = Boolean(teaching?.takes.length);
  const complete = recorded && (teaching.done === teaching.planned || exercise?.kind === "done");
  setOptions($("classifier"), choices.classifiers.map((each) => [each, each]));
  takeUp(state);
  renderForm();
  $("teach-replay").hidden = !replayed;
  fill($("teach-replay"), replayed, () => [element("span", {}, `${noCues(replayed)} If it has labels, use “Train from recordings” in step 1.`), nextStep("connect", CONNECT_LIVE)]);
  $("start").disabled = $("quick").disabled = $("restart").disabled = !live || !free;
  $("train-settings").hidden = Boolean(teaching?.axes.length || regressor);
  $("train").disabled = !recorded || !free;
  $("train").classList.toggle("primary", recorded && (complete || Boolean(model ?? regressor)) && !teaching.trained);
  setText($("train"), busy === "Training" ? "Training…" : "Train");
  $("more").disabled = !(model || (regressor && teaching)) || !live || !free;
  fill($("takes"), [teaching?.takes, teaching?.movements], () => recorded && teaching.movements.flatMap((gesture) => takesOf(gesture, teaching)));
  fill($("score"), [model?.labels, model?.score, model?.saved, regressor, name, state.shipped, teaching?.trained], () => score(state));
}

const gesturesOf = (model) => model?.labels.filter((label) => label !== "rest") ?? [];

// The form follows the server only when that changes, so that what is being typed stays.
function takeUp({ teaching, model, name, trained_with: settings }) {
  const changed = (key, value) => known[key] !== (known[key] = JSON.stringify(value ?? null)) && value;
  const { gestures, repetitions, short, postures, chores, axes, quick } = teaching ?? {};
  if (changed("labels", !teaching && model?.labels)) $("gestures").value = gesturesOf(model).join(", ");
  if (changed("plan", teaching && [name, gestures, repetitions, short, postures, chores, axes])) {
    [$("name").value, $("chores").checked, $("by-axes").checked] = [name, chores, axes.length > 0];
    // After quick rounds, the usual repetitions are still to be recorded.
    $("repetitions").value = quick ? Math.max(repetitions + 1, $("repetitions").defaultValue) : repetitions;
    [$("short").value, $("postures").value] = [short.join(", "), postures.join(", ")];
    if (axes.length) $("teach-axes").value = axes.map(({ text }) => text).join(", ");
    else $("gestures").value = gestures.filter((each) => !short.includes(each)).join(", ");
  }
  // A Myo's repetitions tick the box once, so that it can still be cleared.
  if (Boolean(teaching?.ring) !== known.ring) $("ring").checked = known.ring = !known.ring;
  // Only a model of these repetitions: the demo's classifier is no choice of the user's.
  if (changed("settings", teaching && settings)) {
    [$("classifier").value, $("ring").checked, $("train-board").value, $("train-pace").value] = [settings.classifier, settings.ring, settings.board ?? "", settings.pace];
  }
}

function renderForm() {
  const { choices, teaching, model, name, source, busy, exercise, replayed } = state;
  const byAxes = $("by-axes").checked;
  const resuming = Boolean(teaching?.takes.length) && $("name").value.trim() === name;
  setText($("teach-title"), byAxes ? "Name your axes" : "Name your gestures");
  $("gestures-label").hidden = $("common-box").hidden = $("short-label").hidden = $("quick").hidden = byAxes;
  $("teach-axes-label").hidden = !byAxes;
  $("postures").placeholder = byAxes ? "arm as you will use it" : "the usual four, or your own, such as seated, standing";
  $("start").classList.toggle("primary", !resuming);
  setText($("start"), resuming ? "Record what is missing" : "Start teaching");
  setText($("quick"), resuming ? "Quick round" : "Quick start");
  $("restart").hidden = !resuming && !choices.recordings.includes(`${$("name").value.trim()}.csv`);
  const advice = byAxes ? "You follow a moving bar for about 16 seconds at a time. Each repetition is saved as you go." : "Each repetition takes five seconds, and is saved as you go. Quick start makes a first model from one hold of each gesture, at three seconds apiece.";
  setText($("teach-note"), replayed ? "" : source?.state !== "live" ? "Connect a source first." : resuming ? recordedNote(teaching, model) : advice);
  const typed = byAxes
    ? namesIn($("teach-axes").value).flatMap((axis) => namesIn(axis.split("=").at(-1).replaceAll("/", ",")))
    : namesIn(`${$("gestures").value},${$("short").value}`);
  const taught = [...(teaching?.gestures ?? []), ...gesturesOf(model)];
  // A gesture stays in the plan until it is removed, whatever the field says.
  const planned = resuming && !byAxes ? teaching.gestures : [];
  renderTiles({ names: [...new Set([...planned, ...typed])], taught, planned, free: !busy && !exercise?.running, stored: Boolean(teaching) });
}

function recordedNote({ days, has_chores: chores }, model) {
  return [
    days > 1 && `Recorded on ${days} days.`,
    chores && "Everyday movement is recorded too.",
    `If the electrodes have been put on again since, ${model ? "refresh the model in step 4 first" : "start afresh"}.`,
  ].filter(Boolean).join(" ");
}

function takesOf(gesture, { takes, days }) {
  const own = takes.filter((take) => take.gesture === gesture);
  const tallest = Math.max(...own.flatMap((take) => take.outline), 1e-30);
  const cards = own.map((take, index) => {
    const button = (text, redo) => element("button", {
      type: "button",
      ariaLabel: `${text} ${gesture}, repetition ${index + 1}`,
      onclick: () => send("discard", { take: take.number, redo }),
    }, text);
    const title = days > 1 ? `Day ${take.day}, ${take.posture}` : take.posture;
    return element("div", { className: "take", title }, element("small", { className: "muted" }, title), outline(take.outline, tallest), button("Redo", true), button("Drop", false));
  });
  return [element("b", {}, gesture), element("div", { className: "takes" }, cards)];
}

function score({ model, regressor, teaching, name, shipped }) {
  if (!model && !regressor) return note("Once the repetitions are recorded, train, and the score appears here.");
  if (teaching?.trained === false) return element("p", { className: "warn" }, "The repetitions have changed since the model was trained, and it does not follow them yet. Press Train, and then save it.");
  const { saved } = model ?? regressor;
  return [
    ...(model ? gestureScore(model) : [axisFigures(regressor.scores), note("R² is the share of each axis's movement that the regressor follows, in held-out blocks of time.")]),
    saved && shipped ? note("This model comes with emgml, and was not taught by you.") : saving(saved, name),
    saved && element("p", {}, model ? nextStep("watch", "Next: try your gestures") : nextStep("test", "Next: test it")),
  ];
}

function start(restart, quick = false) {
  const taught = $("by-axes").checked ? { gestures: [], axes: $("teach-axes").value } : { gestures: namesIn($("gestures").value), short: $("short").value };
  send("teach", { name: $("name").value, repetitions: Number($("repetitions").value), restart, quick, postures: $("postures").value, chores: $("chores").checked, ...taught });
}

$("teach-form").onsubmit = (event) => {
  event.preventDefault();
  start(false);
};
$("teach-form").oninput = () => state && renderForm();
// Following a bar takes longer than a gesture does, so axes have defaults of their own.
$("by-axes").onchange = () => {
  const byAxes = $("by-axes").checked;
  [$("repetitions").value, $("postures").value] = [byAxes ? 2 : 4, ""];
  if (["my-axes", "my-gestures"].includes($("name").value)) $("name").value = byAxes ? "my-axes" : "my-gestures";
  if (state) renderForm();
};
$("quick").onclick = () => $("teach-form").reportValidity() && start(false, true);
$("restart").onclick = () => start(true);
$("train").onclick = () => send("train", { classifier: $("classifier").value || "auto", ring: $("ring").checked, board: $("train-board").value, pace: $("train-pace").value });
$("more").onclick = () => send("more");
