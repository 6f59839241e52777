// Step 1: train from recordings in the folder, and replay one.

import { $, element, fill, note, row, setOptions, setText } from "./dom.js";
import { send } from "./link.js";
import { namesAField, readingFields } from "./reading.js";
import { gestureScore, saving } from "./results.js";

const reading = readingFields($("files-reading"), "files-", ["rate", "label", "columns", "rest", "targets"]);
const ticked = new Set();
let state = null;

const shown = () => state.choices.recordings.filter((name) => name.toLowerCase().includes($("files-filter").value.toLowerCase()));
const chosen = () => state.choices.recordings.filter((name) => ticked.has(name));
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function render(latest) {
  state = latest;
  const { choices, busy, off, from_files: trained } = state;
  const [names, count] = [shown(), chosen().length];
  fill($("files-list"), [names, choices.recordings.length], () => {
    if (!names.length) return note(choices.recordings.length ? "No name holds that." : "The dashboard's folder holds no recordings. Put some there, and press “Look for devices”.");
    return names.map((name) => element("label", { className: "check" }, element("input", { type: "checkbox", value: name }), name));
  });
  for (const box of $("files-list").querySelectorAll("input")) box.checked = ticked.has(box.value);
  setOptions($("files-classifier"), choices.classifiers.map((each) => [each, each]));
  $("files-train").disabled = !count || Boolean(busy);
  $("files-train").classList.toggle("primary", count > 0 && !trained);
  setText($("files-train"), busy === "Training from files" ? "Training…" : count ? `Train on ${counted(count, "file")}` : "Train");
  $("files-replay").disabled = count !== 1 || Boolean(busy);
  setText($("files-note"), off.length ? `Switched off, and so left out of any file that has them: ${off.join(", ")}.` : "");
  const model = state.model ?? state.regressor;
  fill($("files-score"), [trained, model, state.teaching?.trained, state.model_name], () => (model ? result(state) : note("Labelled files give a model of gestures, and files with targets give a regressor. The open model's score appears here.")));
}

export function showFieldsNamedIn(message) {
  if (namesAField(message) && $("files").contains(document.activeElement)) $("files-options").open = true;
}

function result({ from_files: trained, model, regressor, teaching, model_name: name }) {
  const { channels, saved } = model ?? regressor;
  const leftOut = trained?.left_out.length ? `, without ${trained.left_out.join(", ")}` : "";
  if (teaching?.trained === false) return note("Its repetitions have changed since it was trained. Train it again in step 3.");
  return [
    note(trained ? `Trained on ${Math.round(trained.seconds)} s from ${counted(trained.files, "file")}, with ${counted(channels.length, "channel")}${leftOut}.` : `The score of ${name}, from its training.`),
    ...(model ? gestureScore(model) : targetScores(regressor)),
    ...(trained?.warnings ?? []).map((line) => element("p", { className: "warn" }, line)),
    trained && saving(saved, name),
  ];
}

function targetScores({ scores }) {
  const rows = scores.map(({ name, r2, rmse }) => row("td", name, r2 === null ? "never moved" : `${r2.toFixed(1)}%`, String(Number(rmse.toPrecision(3)))));
  return [element("table", {}, element("thead", {}, row("th", "Target", "R²", "RMS error")), element("tbody", {}, rows)), note("Cross-validated by blocks of time.")];
}

// A folder that is ticked throughout goes by its name, since a command's length is limited.
function briefly(names) {
  const folderOf = (name) => name.slice(0, name.lastIndexOf("/") + 1) || "/";
  const partly = new Set(state.choices.recordings.filter((name) => !ticked.has(name)).map(folderOf));
  return [...new Set(names.map((name) => (partly.has(folderOf(name)) ? name : folderOf(name))))];
}

function tick(names, on) {
  for (const name of names) ticked[on ? "add" : "delete"](name);
  render(state);
}

$("files-list").onchange = ({ target }) => tick([target.value], target.checked);
$("files-filter").oninput = () => render(state);
$("files-filter").onkeydown = (event) => event.key !== "Enter";
$("files-all").onclick = () => tick(shown(), true);
$("files-none").onclick = () => tick([...ticked], false);
$("to-files").onclick = () => {
  $("files-filter").focus({ preventScroll: true });
  $("files").scrollIntoView({ block: "start" });
};
$("files-form").onsubmit = (event) => {
  event.preventDefault();
  $("files-name").focus(); // the button is about to be disabled, and would lose the focus
  send("train_files", { name: $("files-name").value, files: briefly(chosen()), classifier: $("files-classifier").value, ...reading() });
};
$("files-replay").onclick = () => {
  send("connect", { kind: "file", name: chosen()[0], ...reading() });
  location.hash = "watch";
};
