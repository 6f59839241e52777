// A tile for each gesture, on which its picture is chosen and it is renamed, and the common gestures to choose from.

import { $, element, fill, setText } from "./dom.js";
import { complain, send } from "./link.js";
import { COMMON_GESTURES, forgetPicture, gesturePicture, hasOwnPicture, keepPicture, movePicture } from "./pictures.js";

const chooser = element("input", { type: "file", id: "picture-file", accept: "image/png,image/jpeg,image/webp,image/gif", hidden: true });
let shown = { names: [], taught: [], planned: [], free: true, stored: false };
let picturesChanged = 0;
let renaming = null;

export const namesIn = (text) => text.split(",").map((each) => each.trim()).filter(Boolean);

// Those of the `names` that are `taught` can be renamed. If they are `stored`, that changes the files at once.
// Those that are `planned` can be removed.
export function renderTiles(next = shown) {
  shown = next;
  const { names, taught, planned, free } = shown;
  if (renaming?.to && taught.includes(renaming.to) && !taught.includes(renaming.from)) {
    movePicture(renaming.from, renaming.to);
    renaming = null;
  }
  fill($("tiles"), [names, taught, planned, free, picturesChanged], () => names.map((name) => tile(name, taught.includes(name), planned.includes(name), free)));
  for (const button of $("common").children) button.ariaPressed = namesIn($("gestures").value).includes(button.value);
}

function tile(name, taught, planned, free) {
  const button = (text, ariaLabel, onclick, disabled = false) => element("button", { type: "button", ariaLabel, onclick, disabled }, text);
  return element("div", { className: "tile" },
    element("div", { className: "picture" }, gesturePicture(name) ?? element("span", { className: "muted" }, "No picture")),
    element("b", {}, name),
    element("div", {},
      hasOwnPicture(name)
        ? button("No picture", `Remove the picture of ${name}`, () => showPictures(forgetPicture(name)))
        : button("Picture", `Choose a picture for ${name}`, () => choosePicture(name)),
      taught && button("Rename", `Rename ${name}`, () => askName(name), !free),
      planned && button("Remove", `Remove the gesture ${name}`, () => send("remove", { gesture: name }), !free)));
}

function choosePicture(name) {
  chooser.value = "";
  chooser.onchange = async () => chooser.files[0] && showPictures(await keepPicture(name, chooser.files[0]));
  chooser.click();
}

function showPictures(problem = "") {
  complain(problem);
  picturesChanged++;
  renderTiles();
}

function askName(from) {
  renaming = { from };
  setText($("rename-title"), `Rename ${from}`);
  setText($("rename-note"), shown.stored ? "The saved model, its map and every recorded day change with it." : "Save the model afterwards to keep the name.");
  $("rename-to").value = from;
  $("rename").showModal();
  $("rename-to").select();
}

function toggle(name) {
  const names = namesIn($("gestures").value);
  $("gestures").value = (names.includes(name) ? names.filter((each) => each !== name) : [...names, name]).join(", ");
  $("gestures").dispatchEvent(new Event("input", { bubbles: true }));
}

$("tiles").after(chooser);
$("common").append(...COMMON_GESTURES.map((name) =>
  element("button", { type: "button", className: "tile", value: name, onclick: () => toggle(name) }, element("div", { className: "picture" }, gesturePicture(name)), name)));
$("rename-cancel").onclick = () => $("rename").close();
$("rename-form").onsubmit = (event) => {
  event.preventDefault();
  renaming.to = $("rename-to").value.trim();
  send("rename", { old: renaming.from, new: renaming.to });
  $("rename").close();
};
