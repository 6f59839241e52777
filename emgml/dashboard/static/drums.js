// The drum pad: one pad for each gesture, or for each side of an axis.

import { $, element, fill, setShare, setText } from "./dom.js";
import { KIT, strike } from "./kit.js";
import { send } from "./link.js";

const SOUNDS = Object.keys(KIT);
const FLASH = [{ background: "var(--accent)", color: "var(--on-accent)" }, {}];
let audio = null;
let muted = false;
let offered = false; // whether the button offers to turn the sound on
let kept = null;
let heard = null; // the number of the last hit

export function render({ controls, sounds, hits }, shown) {
  fill($("pads"), controls, () => controls.map(pad));
  // The lists follow the server only when that changes, so that a state on its way cannot undo a choice.
  if (kept !== (kept = JSON.stringify([controls, sounds]))) {
    $("pads").querySelectorAll("select").forEach((list, index) => (list.value = SOUNDS.includes(sounds[index]) ? sounds[index] : SOUNDS[index % SOUNDS.length]));
  }
  for (const hit of hits) if (shown && heard !== null && hit.number > heard) play(hit.control, hit.strength);
  heard = hits.at(-1)?.number ?? 0;
  renderSound();
}

export function draw(efforts) {
  $("pads").querySelectorAll("i").forEach((bar, index) => setShare(bar, efforts[index] ?? 0));
}

function pad(name, index) {
  const onchange = () => {
    send("set_sound", { control: index, sound: sound.value });
    play(index, 1);
  };
  const sound = element("select", { ariaLabel: `The sound of ${name}`, onchange }, SOUNDS.map((each) => element("option", {}, each)));
  return element("div", { className: "pad" },
    element("button", { className: "repeats", onclick: () => play(index, 1) }, name),
    element("div", { className: "bar" }, element("i")),
    sound);
}

function play(index, strength) {
  const played = $("pads").children[index];
  if (!played) return;
  played.firstChild.animate(FLASH, 350);
  if (!sounding()) return;
  audio ??= new AudioContext({ latencyHint: "interactive" });
  strike(audio, played.lastChild.value, 0.3 + 0.6 * strength);
}

// A browser plays nothing until the page has been clicked or typed in.
const sounding = () => !muted && (navigator.userActivation?.hasBeenActive ?? true);

function renderSound() {
  offered = !sounding();
  setText($("sound"), offered ? "Turn the sound on" : "Turn the sound off");
  $("sound").classList.toggle("primary", offered);
}

$("sound").onclick = () => {
  muted = !offered;
  renderSound();
};
