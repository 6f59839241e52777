// The large cue, for teaching, adapting and testing.

import { beep } from "./beep.js";
import { $, element, fill, setShare, setText } from "./dom.js";
import { drawing } from "./drawings.js";
import { send } from "./link.js";
import { gesturePicture, posturePicture } from "./pictures.js";

const PURPOSES = { teach: "Teaching", refresh: "Refreshing", adapt: "Adapting", test: "Testing" };
const WORDS = {
  check: () => ["Relax", "Checking the signal"],
  strong: ({ gesture, short }) => [gesture, `Now, ${short ? "once, " : ""}as hard as you ever will`],
  gain: () => ["Relax", "Setting the gain"],
  rest: () => ["Relax", "Recording rest"],
  move: ({ posture }) => [posture, "Change to this posture, and relax"],
  countdown: ({ gesture, short }, seconds) => [String(Math.max(1, Math.ceil(seconds))), `Get ready: ${gesture}${short ? ", once" : ""}`],
  hold: ({ gesture, short }) => [gesture, short ? "Now, once" : "Now, and hold it"],
  follow: ({ gesture }) => [gesture, "Tense as the bar grows, and ease off as it shrinks"],
  relax: () => ["Relax", ""],
  next: ({ gesture }) => ["Relax", `Next: ${gesture}`],
  prepare: () => ["Get ready", "Next, half a minute of everyday movement"],
  chores: () => ["Move as usual", "Reach, type, lift a cup. Make none of your gestures."],
  paused: () => ["Paused", "What you have recorded is kept."],
  stalled: () => ["Relax", "Waiting for the signal to return"],
};
const SHOWS_GESTURE = ["countdown", "next", "strong", "hold", "follow"];
let noticesBefore = 0;
let sounded = null;

const kindOf = (exercise, source) => (!exercise.running ? "paused" : source?.state === "live" ? exercise.kind : "stalled");

export function render({ exercise, source, notices, replayed }, step) {
  sound(exercise);
  const unfinished = exercise && (exercise.running || !exercise.complete);
  const appearing = $("cue").hidden;
  $("cue").hidden = !unfinished || (!exercise.running && exercise.purpose === "teach" && step !== "teach");
  if ($("cue").hidden) {
    noticesBefore = notices.at(-1)?.id ?? 0;
    $("cue").className = "card cue";
    return;
  }
  const kind = kindOf(exercise, source);
  if (kind === "hold" || kind === "follow") noticesBefore = notices.at(-1)?.id ?? 0;
  setText($("cue-news"), notices.filter(({ id }) => id > noticesBefore).slice(-2).map(({ text }) => text).join(" "));
  const posture = exercise.running && exercise.posture ? ` Posture: ${exercise.posture}.` : "";
  setText($("cue-progress"), `${PURPOSES[exercise.purpose]}: ${exercise.done} of ${exercise.planned} done.${posture}`);
  $("cue").className = `card cue ${kind}`;
  fill($("cue-picture"), [kind, exercise.gesture, exercise.posture], () => pictures(kind, exercise));
  const axis = SHOWS_GESTURE.includes(kind) && exercise.axes.find(({ movements }) => movements.includes(exercise.gesture));
  fill($("cue-axes"), axis || null, () => axis && track(axis));
  $("pause").hidden = !exercise.running;
  $("resume").hidden = exercise.running;
  $("resume").disabled = source?.state !== "live" || Boolean(replayed);
  // A second moving bar, for the time left, would be taken for the one to follow.
  $("cue-time").parentElement.hidden = ["paused", "stalled"].includes(kind) || Boolean(axis);
  $("cancel").hidden = exercise.purpose === "teach";
  if (appearing && exercise.running) $("pause").focus();
  if (exercise.running && (appearing || kind === "check")) scrollTo(0, 0);
}

function sound(exercise) {
  const cue = exercise?.running ? JSON.stringify([exercise.kind, exercise.gesture, exercise.repetition]) : null;
  if (cue && cue !== sounded) beep(exercise.kind);
  if (!cue && sounded && exercise?.kind === "done") beep("done");
  sounded = cue;
}

function pictures(kind, { gesture, posture }) {
  if (kind === "paused") return [];
  if (kind === "move") return posturePicture(posture);
  if (kind === "prepare" || kind === "chores") return drawing("chores");
  const arm = posturePicture(posture);
  return [gesturePicture(SHOWS_GESTURE.includes(kind) ? gesture : "rest"), arm && element("div", { className: "posture" }, arm)];
}

function track({ name, movements }) {
  const [left, right] = movements.length === 2 ? movements : ["rest", "firm"];
  return [
    element("div", { className: "ends" }, element("span", {}, left), element("b", {}, name), element("span", {}, right)),
    element("div", { className: `bar track ${movements.length === 2 ? "two-sided" : ""}` }, element("i", { id: "cue-level" })),
  ];
}

export function draw(frame, { exercise, source }) {
  if ($("cue").hidden) return;
  const remaining = exercise.running ? Math.min(exercise.seconds, frame?.remaining_s ?? exercise.seconds) : 0;
  const [words, hint] = WORDS[kindOf(exercise, source)](exercise, remaining);
  setText($("cue-words"), words);
  setText($("cue-hint"), hint);
  $("cue-words").classList.toggle("long", words.length > 12);
  setShare($("cue-time"), remaining / exercise.seconds);
  const index = exercise.axes.findIndex(({ movements }) => movements.includes(exercise.gesture));
  if (index < 0 || !$("cue-level")) return;
  const position = frame?.positions[index] ?? 0;
  const twoSided = exercise.axes[index].movements.length === 2;
  $("cue-level").style.left = twoSided ? `${50 + 50 * Math.min(0, position)}%` : "0";
  setShare($("cue-level"), Math.abs(position) / (twoSided ? 2 : 1));
}

for (const command of ["pause", "resume", "cancel"]) $(command).onclick = () => send(command);
