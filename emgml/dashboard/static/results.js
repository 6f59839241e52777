// What several steps show: scores, and why a recording gets no cues.

import { element, note, row } from "./dom.js";
import { send } from "./link.js";

export const figure = (value, words, className = "") => element("span", { className }, element("b", {}, String(value)), words);
export const figures = (...each) => element("div", { className: "figures" }, ...each);
export const stepLink = (step, text) => element("a", { className: "button", href: `#${step}` }, text);
export const noCues = (file) => `${file} is a recording, so it cannot follow cues.`;
export const CONNECT_LIVE = "Connect a board or the simulator";

export const axisFigures = (scores) => figures(scores.map(({ name, r2 }) => figure(r2 === null ? "–" : `${r2.toFixed(1)}%`, `R² of ${name}`)));

export const saving = (saved, name) => (saved
  ? element("p", { className: "good" }, `Saved as ${name}.emgml.`)
  : element("p", {}, element("button", { className: "primary", onclick: () => send("save") }, `Save as ${name}.emgml`)));

// The score that a model of gestures has from its training.
export function gestureScore({ score, labels }) {
  if (!score) return [note("This model has been adapted or edited since its training, and so has no score. Step 5 tests it.")];
  const advice = score.advice.map((line) => element("p", {}, line));
  if (score.accuracy === null) return [note("There is no score: cross-validation needs two repetitions or more of a gesture."), ...advice];
  return [
    figures(figure(`${score.accuracy.toFixed(1)}%`, `of windows are correct, ${score.by_time ? "in held-out blocks of time" : score.method}`)),
    score.by_time && element("p", { className: "warn" }, "This score is optimistic. Each gesture was made only once, so it was tested on other parts of the same hold. A second repetition gives a fair score."),
    score.chance && element("p", { className: "warn" }, `That is near chance: guessing would score ${Math.round(score.chance)}%.`),
    confusionTable(labels, score.confusion),
    ...advice,
  ];
}

export function confusionTable(labels, confusion) {
  const rows = confusion.map((counts, index) => {
    const total = counts.reduce((sum, count) => sum + count, 0) || 1;
    const cells = counts.map((count) => {
      const share = Math.round((100 * count) / total);
      const cell = element("td", {}, String(share || "·"));
      cell.style.background = `color-mix(in srgb, var(--accent) ${0.45 * share}%, transparent)`;
      return cell;
    });
    return element("tr", {}, element("th", {}, labels[index]), cells);
  });
  return element("div", { className: "confusion" }, element("table", {}, element("thead", {}, row("th", "Made ↓ Said →", ...labels)), element("tbody", {}, rows)));
}
