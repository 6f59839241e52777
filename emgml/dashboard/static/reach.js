// The target-reaching task. The server moves the cursor and keeps the time; this shows them.

import { $, element, fill, note, setText } from "./dom.js";
import { send } from "./link.js";
import { figure, figures } from "./results.js";

const DIRECTIONS = { left: "Left", right: "Right", up: "Up", down: "Down" };
let idleHint = "";
let known = null;
let wasShown = false;

// The number of the control that steers each way, or -1.
export const steering = () => Object.fromEntries(Object.keys(DIRECTIONS).map((way) => [way, Number($(`steer-${way}`)?.value ?? -1)]));

export function render({ playing, source, model, regressor }, shown) {
  const { controls, reaching, steering: kept, refusal } = playing;
  const running = Boolean(reaching?.running);
  if (running && !shown && wasShown) send("stop_reaching");
  wasShown = shown;
  fill($("steering"), controls, () => Object.entries(DIRECTIONS).map(([way, words]) => {
    const choice = element("select", { id: `steer-${way}`, onchange: () => send("steer", steering()) },
      element("option", { value: -1 }, "nothing"), controls.map((name, index) => element("option", { value: index }, name)));
    return element("label", {}, words, choice);
  }));
  if (known !== (known = JSON.stringify([controls, kept]))) for (const way in DIRECTIONS) $(`steer-${way}`).value = kept[way] ?? -1;
  for (const choice of $("steering").querySelectorAll("select")) choice.disabled = running;
  $("reach").hidden = running;
  $("reach").disabled = source?.state !== "live" || Boolean(refusal || (model ?? regressor)?.mismatch);
  $("stop-reaching").hidden = !running;
  setText($("reach"), reaching?.score ? "Start again" : "Start");
  setText($("reach-progress"), running ? `target ${(reaching.score?.trials ?? 0) + 1} of ${reaching.planned}` : "");
  idleHint = refusal || "Move the dot into each target, and stay there for a second. More effort moves it faster.";
  fill($("reach-score"), [reaching?.score, reaching?.file], () => reaching?.score && result(reaching));
}

function result({ score, file }) {
  return [
    figures(
      figure(`${score.reached} of ${score.trials}`, "reached"),
      figure(score.reached ? `${score.throughput.toFixed(2)} bit/s` : "–", "throughput"),
      figure(score.reached ? `${Math.round(score.path_efficiency)}%` : "–", "path efficiency"),
      figure(score.overshoots.toFixed(1), "overshoots a trial")),
    file && note(`The trials are saved in ${file}.`),
  ];
}

export function draw(field) {
  const { cursor = [0, 0], target = null, dwelt = 0 } = field ?? {};
  $("cursor").setAttribute("transform", `translate(${cursor[0]} ${-cursor[1]})`);
  $("target").setAttribute("visibility", target ? "visible" : "hidden");
  if (target) $("target").setAttribute("transform", `translate(${target.centre[0]} ${-target.centre[1]}) scale(${target.width / 2})`);
  $("dwell").setAttribute("r", dwelt);
  setText($("reach-hint"), !field ? idleHint : !target ? "Relax." : dwelt ? "Stay there." : "Go to the target.");
}

$("reach").onclick = () => send("reach", steering());
$("stop-reaching").onclick = () => send("stop_reaching");
