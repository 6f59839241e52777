// Step 4: sensitivity, adapting, and a thresholds model's bands against the live levels.

import { $, element, fill, nextStep, note, setOptions, setText } from "./dom.js";
import { send } from "./link.js";

const chooser = element("select", { id: "band-gesture", ariaLabel: "Gesture" });
const rows = element("div", { className: "band" });
let model = null;
let place = () => 0;

export function render(state) {
  model = state.model;
  $("sensitivity").disabled = !model;
  renderAdapting(state);
  if (document.activeElement !== $("sensitivity")) $("sensitivity").value = model?.sensitivity ?? 0.5;
  showSensitivity();
  $("bands-card").hidden = !model?.bands;
  $("no-bands").hidden = Boolean(model?.bands);
  if (!model?.bands) return;
  const gesturesFirst = [...model.labels.filter((label) => label !== "rest"), ...model.labels.filter((label) => label === "rest")];
  setOptions(chooser, gesturesFirst.map((label) => [label, label]));
  renderBands();
}

function renderAdapting({ source, busy, exercise, adapted }) {
  const working = busy === "Adapting" || (exercise?.purpose === "adapt" && exercise.kind === "done");
  $("adapt").hidden = !model;
  $("adapt").disabled = source?.state !== "live" || Boolean(busy) || working;
  setText($("adapt"), working ? "Adapting…" : adapted ? "Adapt again" : "Adapt");
  fill($("adapt-note"), [Boolean(model), adapted], () => {
    if (!model) return note("There is no model to tune yet.");
    if (adapted) return element("p", { className: "good" }, "✓ The model has adapted. Test it, and save it if it does well.");
    return note("Make each gesture twice, first hard and then as usual, and the model adapts to where they now lie.");
  });
  fill($("adapt-next"), [Boolean(model), adapted], () => (!model ? nextStep("teach", "Teach some gestures first") : adapted && nextStep("test", "Next: test it")));
}

function renderBands() {
  const gesture = chooser.value;
  const edges = model.bands.flat(2).filter((edge) => edge > 0);
  const [lowest, highest] = [Math.min(...edges) / 2, Math.max(...edges) * 2];
  place = (rms) => (100 * Math.log(Math.min(highest, Math.max(rms, lowest)) / lowest)) / Math.log(highest / lowest);
  fill(rows, [gesture, model.channels], () => model.channels.flatMap((channel) => {
    const onchange = () => send("band", { gesture, channel, lower: Number(lower.value), upper: Number(upper.value) });
    const [lower, upper] = ["Lower", "Upper"].map((edge) => element("input", { type: "number", min: 0, step: "any", ariaLabel: `${edge} RMS of ${channel}`, onchange }));
    return [element("span", {}, channel), lower, element("div", { className: "bar" }, element("i"), element("b")), upper];
  }));
  const [inputs, bars] = [rows.querySelectorAll("input"), rows.querySelectorAll("i")];
  model.bands[model.labels.indexOf(gesture)].forEach((band, index) => {
    band.forEach((edge, side) => {
      if (document.activeElement !== inputs[2 * index + side]) inputs[2 * index + side].value = Number(edge.toPrecision(3));
    });
    Object.assign(bars[index].style, { left: `${place(band[0])}%`, width: `${Math.max(0.5, place(band[1]) - place(band[0]))}%` });
  });
}

export function draw(frame) {
  rows.querySelectorAll("b").forEach((mark, index) => {
    mark.style.left = `${Math.min(99, place(frame?.rms[index] ?? 0))}%`;
  });
}

function showSensitivity() {
  setText($("sensitivity-value"), Number($("sensitivity").value).toFixed(2));
}

$("bands").append(element("p", {}, chooser), rows, note("The bar is the gesture's band of RMS, on a logarithmic scale. The thin mark is the live level."));
chooser.onchange = renderBands;
$("sensitivity").oninput = showSensitivity;
$("sensitivity").onchange = () => send("sensitivity", { value: Number($("sensitivity").value) });
$("adapt").onclick = () => send("adapt");
