// Step 5: a short cued test.

import { $, element, fill, nextStep, setText } from "./dom.js";
import { send } from "./link.js";

export function render({ trial, model, source, busy }) {
  $("test").hidden = !model;
  $("test").disabled = source?.state !== "live" || Boolean(busy);
  setText($("test"), trial ? "Test again" : "Start the test");
  fill($("trial"), [trial, Boolean(model)], () => {
    if (!model) return nextStep("teach", "Teach some gestures first");
    if (!trial) return null;
    const delay = trial.delay_ms === null ? "–" : `${Math.round(trial.delay_ms)} ms`;
    const figures = [...["right", "wrong", "missed", "extra"].map((name) => [trial[name], name]), [delay, "median delay"]];
    return element("div", { className: "figures" }, figures.map(([value, name]) => element("span", {}, element("b", {}, String(value)), name)));
  });
}

$("test").onclick = () => send("test");
