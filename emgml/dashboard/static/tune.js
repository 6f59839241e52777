// Step 4: sensitivity, adapting, and a thresholds model's bands against the live levels.

import { $, element, fill, nextStep, note, setOptions, setText } from "./dom.js";
import { send } from "./link.js";
import { axisFigures, CONNECT_LIVE, noCues, stepLink } from "./results.js";

const chooser = element("select", { id: "band-gesture", ariaLabel: "Gesture" });
const rows = element("div", { className: "band" });
let model = null;
let calibrated = false;
let place = () => 0;

export function render(state) {
  model = state.model;
  $("sensitivity").disabled = !model;
  renderAxes(state);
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

function renderAxes({ regressor }) {
  $("sensitivity-card").hidden = Boolean(regressor);
  $("tune-axes").hidden = !regressor;
  fill($("tune-axes"), regressor?.scores ?? null, () => regressor && [
    element("h2", {}, "Nothing to tune"),
    note("A regressor has no sensitivity. Its smoothing and its dead zone round rest were set in training, where it scored:"),
    axisFigures(regressor.scores),
    element("p", {}, nextStep("test", "Next: test it")),
  ]);
}

function renderAdapting({ source, busy, exercise, adapted, teaching, regressor, replayed }) {
  const working = busy === "Adapting" || (["adapt", "refresh"].includes(exercise?.purpose) && exercise.kind === "done");
  calibrated = Boolean(teaching?.takes.length);
  const verb = calibrated ? "Refresh" : "Adapt";
  $("adapt").hidden = !model || Boolean(replayed);
  $("adapt").disabled = source?.state !== "live" || Boolean(busy) || working;
  $("refresh-chores-label").hidden = $("adapt").hidden || !calibrated;
  setText($("adapt"), working ? `${verb}ing…` : adapted ? `${verb} again` : verb);
  const shown = [Boolean(model), Boolean(regressor), adapted, calibrated, replayed, model?.saved];
  fill($("adapt-note"), shown, () => {
    if (regressor) return note("A regressor cannot adapt to a shift of the electrodes. Teach its axes afresh; the old files are kept.");
    if (!model) return note("There is no model to tune yet.");
    if (replayed) return note(`${noCues(replayed)} Adapting needs a person who makes each gesture.`);
    if (adapted) return element("p", { className: "good" }, model.saved ? "✓ The model has adapted, and is saved." : "✓ The model has adapted. Test it, and save it if it does well.");
    if (calibrated) return note("Make each gesture once. The model adapts to where they now lie, and is saved. The repetitions join the calibration as a new day.");
    return note("Make each gesture twice, first hard and then as usual, and the model adapts to where they now lie.");
  });
  fill($("adapt-next"), shown, () => {
    if (regressor) return stepLink("teach", "Go to Teach");
    if (!model) return nextStep("teach", "Teach some gestures first");
    return replayed ? stepLink("connect", CONNECT_LIVE) : adapted && nextStep("test", "Next: test it");
  });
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
$("adapt").onclick = () => (calibrated ? send("new_day", { chores: $("refresh-chores").checked }) : send("adapt"));
