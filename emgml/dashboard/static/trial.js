// Step 5: a short cued test, or a score against a recording's labels or targets, and what to do about the result.

import { $, element, fill, nextStep, note, setText } from "./dom.js";
import { send } from "./link.js";
import { axisFigures, confusionTable, CONNECT_LIVE, figure, figures, noCues, stepLink } from "./results.js";

const COUNTS = ["right", "wrong", "missed"];

export function render(state) {
  const { trial, axis_score: tracked, model, regressor, name, source, busy, exercise, teaching, adapted, replayed } = state;
  const loaded = model ?? regressor;
  const scored = state.file_score && { ...state.file_score, name: source.name };
  const scoring = busy === "Scoring" || (exercise?.purpose === "test" && exercise.kind === "done");
  const ready = source?.state === "live" && !replayed && !busy && !scoring;
  const cueable = Boolean(model || (regressor && teaching));
  const labelled = Boolean(replayed && (regressor ? state.signal?.targets : state.signal?.labels)?.length);
  const truth = regressor ? "targets" : "labels";
  const result = trial ?? tracked;
  const remedy = result?.remedy ?? (scored && !scored.learnt && !scored.untested.length && isPerfect(scored) ? "use" : null);
  $("test").hidden = !cueable || Boolean(replayed);
  $("test").disabled = !ready;
  $("test").classList.toggle("primary", ready && !result);
  setText($("test"), scoring ? "Scoring…" : result ? "Test again" : "Start the test");
  $("score-recording").hidden = !loaded || !replayed || Boolean(scored);
  $("score-recording").classList.toggle("primary", labelled);
  $("score-recording").disabled = Boolean(busy);
  setText($("score-recording"), scoring ? "Scoring…" : `Score against its ${truth}`);
  fill($("trial"), [result, scored, model?.labels, regressor?.scores, adapted, replayed, labelled, cueable], () => {
    if (!loaded) return note("There is no model to test yet.");
    if (scored) return model ? fileResult(scored, model.labels) : fittedResult(scored);
    if (result) return result === trial ? cuedResult(trial) : trackedResult(tracked);
    if (replayed) return element("p", {}, `${noCues(replayed)} ${labelled ? `The model can be scored against its ${truth} instead.` : `It has shown no ${truth} so far, and a score needs them.`}`);
    if (regressor) return aboutRegressor(regressor, cueable);
    return [
      adapted && element("p", { className: "good" }, "✓ The model has adapted."),
      note("Follow the cues for about half a minute, and see how many gestures it gets right."),
    ];
  });
  fill($("remedy"), [remedy, loaded?.saved, name, ready, Boolean(teaching), replayed, cueable], () => {
    if (!loaded) return nextStep("teach", "Teach some gestures first");
    if (remedy === "tune") return nextStep("tune", "Next: tune the sensitivity");
    if (remedy === "teach") return action(teaching ? "Add a round of examples" : "Adapt the model", "more", !ready);
    if (remedy && !loaded.saved) return [action(`Save as ${name}.emgml`, "save", false), stepLink("use", "Use it"), stepLink("play", "Play")];
    if (remedy) return [nextStep("use", "Next: use it"), stepLink("play", "Play")];
    return replayed ? stepLink("connect", CONNECT_LIVE) : !cueable && nextStep("play", "Try it in Play");
  });
  fill($("after-test"), [remedy, Boolean(model)], () => remedy === "use" &&
    element("p", {}, `It is ready to use. Step 6 sends its ${model ? "gestures" : "axes"} to other programs, and step 7 has games to play with it.`));
}

const action = (text, command, disabled) => element("button", { className: "primary", disabled, onclick: () => send(command) }, text);
const verdict = (good, text) => element("p", { className: `verdict ${good ? "good" : "warn"}` }, text);
const lines = (advice) => advice.map((line) => element("p", {}, line));
const isPerfect = ({ gestures, right, extra }) => gestures > 0 && right === gestures && !extra;

function counted(counts, ...more) {
  const falseActivations = counts.extra === 1 ? "false activation" : "false activations";
  const aside = counts.extra ? `, with ${counts.extra} ${falseActivations}` : "";
  const whole = isPerfect(counts) && !counts.untested?.length;
  if (!counts.gestures) return [verdict(!counts.extra, `None of its gestures was made, and there ${counts.extra === 1 ? "was" : "were"} ${counts.extra || "no"} ${falseActivations}`)];
  return [
    verdict(whole, whole ? "✓ Every gesture was right" : `${counts.right} of ${counts.gestures} were right${aside}`),
    figures(
      COUNTS.map((count) => figure(counts[count], count, counts[count] ? "" : "muted")),
      figure(counts.extra, falseActivations, counts.extra ? "" : "muted"),
      counts.delay_ms !== null && figure(`${Math.round(counts.delay_ms)} ms`, "median delay after the muscle starts"),
      more),
  ];
}

const cuedResult = (trial) => [...counted(trial), ...lines(trial.advice)];

const FLATTERED = "The model was trained on this recording, so this score flatters it. Score it on another recording, or test it live.";
const untested = ({ untested: names }) => names.length > 0 && element("p", { className: "warn" }, `Not tested, since this recording does not show ${names.length === 1 ? "it" : "them"}: ${names.join(", ")}.`);

function fileResult(scored, labels) {
  const [heading, ...counts] = counted(scored, scored.accuracy !== null && figure(`${scored.accuracy.toFixed(1)}%`, "of windows are correct"));
  return [
    note(`Scored against the labels of ${scored.name}.`),
    scored.learnt && element("p", { className: "banner" }, FLATTERED),
    heading,
    untested(scored),
    ...counts,
    confusionTable(labels, scored.confusion),
    scored.moved && element("p", {}, "Several gestures score worse than in training, so the electrodes have probably shifted, or the arm was held differently."),
  ];
}

function fittedResult(scored) {
  return [
    note(`Scored against the targets of ${scored.name}.${scored.learnt ? "" : " The score is fair only if the regressor was not trained on that recording."}`),
    scored.learnt && element("p", { className: "banner" }, FLATTERED),
    axisFigures(scored.scores),
    untested(scored),
  ];
}

function trackedResult({ scores, advice, remedy }) {
  const good = remedy === "use";
  return [verdict(good, good ? "✓ Every axis followed the bar" : "Not every axis followed the bar"), axisFigures(scores), ...lines(advice)];
}

function aboutRegressor({ scores }, cueable) {
  if (cueable) return note("Follow the bar once for each movement, and see how closely the regressor's axes follow it too.");
  return [element("p", {}, "This regressor was not taught by following a bar, so there are no movements to ask for. Replay a recording with its targets to score it. In training, on held-out blocks of time, it scored:"), axisFigures(scores)];
}

$("test").onclick = () => send("test");
$("score-recording").onclick = () => send("score_recording");
