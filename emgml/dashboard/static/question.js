// The one dialog for whatever the server asks before it lets something be lost.

import { $, setText } from "./dom.js";
import { send } from "./link.js";

export function ask({ text, yes, savable, command: { do: name, agreed = [], ...options } }) {
  const answer = (act) => () => {
    $("question").close();
    act();
  };
  setText($("question-text"), text);
  setText($("question-yes"), yes);
  $("question-save").hidden = !savable;
  $("question-yes").onclick = answer(() => send(name, { ...options, agreed: [...agreed, text] }));
  // If the saving fails, the model is still unsaved, and so the question comes again.
  $("question-save").onclick = answer(() => {
    send("save");
    send(name, { ...options, agreed });
  });
  $("question").showModal();
}

$("question-no").onclick = () => $("question").close();
