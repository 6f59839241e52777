// The frame round the steps: navigation, theme, status and messages.

import * as connectStep from "./connect.js";
import * as cue from "./cue.js";
import { $, element, fill, setText } from "./dom.js";
import * as files from "./files.js";
import { connect, send } from "./link.js";
import * as play from "./play.js";
import { ask } from "./question.js";
import { namesAField } from "./reading.js";
import * as record from "./record.js";
import * as teach from "./teach.js";
import * as trial from "./trial.js";
import * as tune from "./tune.js";
import * as use from "./use.js";
import * as watch from "./watch.js";

const STEPS = ["connect", "watch", "teach", "tune", "test", "use", "play"];
const PARTS = [connectStep, files, record, watch, teach, tune, trial, use, play, cue];
const STATUS = { connecting: "Connecting", live: "Live", stalled: "Stalled", failed: "Failed", ended: "Ended" };

let state = null;
let frame = null;
let lost = false;

function render() {
  if (!state) return;
  const asked = location.hash.slice(1);
  const step = STEPS.includes(asked) ? asked : "connect";
  const cueing = Boolean(state.exercise?.running);
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${step}` ? "step" : null;
  for (const section of document.querySelectorAll("[data-step]")) {
    section.hidden = section.dataset.step !== step || (cueing && step !== "teach");
  }
  $("readout").hidden = cueing || !(step === "watch" || (state.model && ["tune", "test"].includes(step)));
  $("scope").hidden = !state.signal;
  renderStatus();
  renderNotices();
  for (const part of PARTS) part.render(state, step);
  draw();
}

function renderStatus() {
  const { source, busy } = state;
  const model = state.model ?? state.regressor;
  $("status").className = `pill ${lost ? "failed" : (source?.state ?? "")}`;
  const words = source ? `${STATUS[source.state]}: ${source.name.replace(/^sim(:.*)?$/, "simulator")}` : "Not connected";
  setText($("status"), lost ? "No server" : busy ? `${busy}…` : words);
  $("status").title = source?.name ?? "";
  $("save").hidden = !model || model.saved;
  $("model-name").hidden = !model;
  setText($("model-name"), `${state.regressor ? "Regressor" : "Model"}: ${state.model_name}`);
  $("model-name").title = state.model_name;
  const faulty = source?.state === "live" ? (state.signal?.channels.filter(({ problems }) => problems?.length) ?? []) : [];
  $("channel-mark").hidden = !faulty.length;
  setText($("channel-mark"), `⚠ ${faulty.length === 1 ? faulty[0].name : `${faulty.length} channels`}`);
  $("channel-mark").title = $("channel-mark").ariaLabel = faulty.flatMap(({ problems }) => problems).join("\n");
  const [problem, ...actions] = trouble();
  $("banner").hidden = !problem;
  $("banner").classList.toggle("bad", lost || source?.state === "failed");
  fill($("banner"), [problem, actions], () => [
    element("span", {}, problem ?? ""),
    ...actions.filter(Boolean).map(([text, command], index) => element("button", { className: index ? "" : "primary", onclick: () => send(command) }, text)),
  ]);
}

// What is wrong, and then each button's text and command.
function trouble() {
  const { source, signal } = state;
  const model = state.model ?? state.regressor;
  const close = ["Close the model", "unload"];
  if (lost) return ["The dashboard's program has stopped. Start it again, and this page will carry on."];
  if (source?.state === "failed") return [source.problem, !namesAField(source.problem) && ["Try again", "reconnect"], /\bmodel\b/.test(source.problem) && model && close];
  if (source?.state === "stalled") return ["No samples are coming. Check the cable; it carries on when they return."];
  if (source?.state === "ended") return ["The source has ended.", ["Start it again", "reconnect"]];
  if (model?.mismatch) return [model.mismatch, close];
  return state.exercise?.running ? [] : [signal?.advice[0]];
}

function renderNotices() {
  const [newest, ...earlier] = state.notices.toReversed();
  $("notices-box").hidden = !newest || Boolean(state.exercise?.running); // the cue shows them meanwhile
  setText($("notice"), newest?.text ?? "");
  $("earlier").hidden = !earlier.length;
  setText($("earlier-title"), `${earlier.length} earlier`);
  fill($("notices"), earlier, () => earlier.map(({ text }) => element("li", {}, text)));
  $("dismiss").onclick = () => send("dismiss", { up_to: newest.id });
}

function draw() {
  if (state) for (const part of PARTS) part.draw?.(frame, state);
}

function showError(message) {
  $("error").hidden = !message;
  const dismiss = element("button", { onclick: () => showError("") }, "Dismiss");
  $("error").replaceChildren(element("span", {}, message), dismiss);
  files.showFieldsNamedIn(message);
}

function setTheme(theme) {
  document.documentElement.dataset.theme = theme;
  setText($("theme"), theme === "dark" ? "Light" : "Dark");
  draw();
}

setTheme(localStorage.getItem("theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light"));
$("theme").onclick = () => {
  localStorage.setItem("theme", document.documentElement.dataset.theme === "dark" ? "light" : "dark");
  setTheme(localStorage.getItem("theme"));
};
$("save").onclick = () => send("save");
// Messages lie over the foot of the window, and the page ends in room to scroll clear of them. That room never shrinks,
// since a page that is scrolled to its end would then jump.
let room = 0;
const header = document.querySelector("header");
const heights = new ResizeObserver(() => {
  room = Math.max(room, $("messages").offsetHeight);
  document.documentElement.style.setProperty("--messages-height", `${room}px`);
  document.documentElement.style.setProperty("--header-height", `${getComputedStyle(header).position === "sticky" ? header.offsetHeight : 0}px`);
});
for (const node of [header, $("messages")]) heights.observe(node);
// The first click of a double click often puts another button under the pointer, such as Stop in place of Start.
addEventListener("click", (event) => {
  if (event.detail < 2 || !event.target.closest("button:not(.repeats)")) return;
  event.preventDefault();
  event.stopImmediatePropagation();
}, true);
addEventListener("hashchange", () => {
  render();
  scrollTo(0, 0);
});
addEventListener("resize", draw);

connect({
  state(message) {
    [state, lost] = [message, false];
    if (!state.signal) frame = null;
    render();
  },
  frame(message) {
    frame = message;
    watch.receive(message);
  },
  error: ({ message }) => showError(message),
  question: ask,
  command: () => showError(""),
  draw,
  lost() {
    lost = true;
    if (state?.source) state.source.state = "failed";
    render();
  },
});
