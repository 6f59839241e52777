// The keyboard moves the simulated arm: a digit for each movement, and the arrows for those that steer the cursor.

import { $, element, fill } from "./dom.js";
import { send } from "./link.js";
import { steering } from "./reach.js";

const FIRM = 1;
const GENTLE = 0.7; // much less is often not recognised
const ARROWS = { ArrowLeft: "left", ArrowRight: "right", ArrowUp: "up", ArrowDown: "down" };
const held = new Set(); // by code, which Shift and the keyboard's layout do not change
let playing = null;
let shown = false;
let driving = false;

export function render(latest, isShown) {
  [playing, shown] = [latest, isShown];
  const movements = playing.movements.slice(0, 9);
  $("arm-keys").hidden = !movements.length;
  fill($("key-list"), movements, () => movements.map((name, index) => element("span", {}, element("kbd", {}, String(index + 1)), name)));
  const wanted = shown && movements.length > 0 && $("keyboard").checked;
  if (wanted === driving && (!wanted || playing.keyboard)) return;
  driving = wanted;
  held.clear();
  if (wanted) move(false);
  else send("let_go");
}

function movementOf(code) {
  if (code in ARROWS) return playing.movements.find((name) => name === playing.controls[steering()[ARROWS[code]]]);
  return playing.movements[/^(?:Digit|Numpad)([1-9])$/.exec(code)?.[1] - 1];
}

function move(gentle) {
  const movements = [...held].map(movementOf).filter(Boolean);
  send("move", { efforts: Object.fromEntries(movements.map((name) => [name, gentle ? GENTLE : FIRM])) });
}

addEventListener("keydown", (event) => {
  if (!driving || event.ctrlKey || event.altKey || event.metaKey) return;
  if (movementOf(event.code)) {
    event.preventDefault();
    held.add(event.code);
  }
  if (held.size && !event.repeat) move(event.shiftKey);
});
addEventListener("keyup", (event) => {
  if (driving && (held.delete(event.code) || held.size)) move(event.shiftKey);
});
// A key that is let go in another window would otherwise stay down.
addEventListener("blur", () => {
  if (!driving || !held.size) return;
  held.clear();
  move(false);
});
$("keyboard").onchange = () => render(playing, shown);
