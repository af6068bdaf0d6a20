// Finding which way a gauge counts, from a push on its stem and how it is mounted.
import { $, fill, setText } from "../../lib/dom.js";
import { choices } from "../../lib/entry.js";

// In metres: well above any gauge's noise, and well within a fingertip's push.
const CLEAR_PUSH = 0.0005;

const dialog = $("#direction");
const form = $("form", dialog);
let channel, onFound, atRest, pushed;

/** 1 where the reading rises as load goes on. `pushed` is the sign of its change as the stem goes in. */
function direction() {
  const pierRises = form.elements.kind.value === "uplift";
  // The jack drives the reaction frame the other way.
  const plateRises = channel.role === "reaction" ? !pierRises : pierRises;
  const loadPushesStemIn = plateRises === (form.elements.mounting.value === "above");
  return loadPushesStemIn ? pushed : -pushed;
}

function show(answering = true) {
  const [tone, words] = pushed ? ["good", `As load goes on, this gauge counts ${direction() > 0 ? "up" : "down"}. You can let go.`]
    : !answering ? ["bad", "The gauge is not answering."]
    : atRest == null ? ["", "Leave the gauge alone for a moment…"]
    : ["warn", "Now push the stem in, toward the gauge's body, and hold it there."];
  $("#direction-finding").className = `notice ${tone}`;
  setText($("#direction-finding"), words);
  $("[type=submit]", form).disabled = !pushed;
}

function begin() {
  atRest = pushed = null;
  show();
}

/** `kind` is the test that the rig's other directions are set for, if known. Calls found(direction, kind). */
export function findDirection(chosen, kind, found) {
  [channel, onFound] = [chosen, found];
  const kinds = [["modulus", "Modulus", "The pier goes down."], ["uplift", "Uplift", "The pier comes up."]];
  setText($("#direction-title"), `Direction of ${channel.name}`);
  fill($("#direction-questions"),
    choices("The test", "kind", kinds.filter(([value]) => !kind || value === kind)),
    choices("The gauge is held still", "mounting", [
      ["above", "Above what it measures", "Its stem points down."],
      ["below", "Below what it measures", "Its stem points up."],
    ]));
  begin();
  dialog.showModal();
}

export function watchDirection(readings) {
  if (!dialog.open) return;
  const position = readings[channel.name]?.si;
  atRest ??= position;
  // The first clear movement decides, since letting go moves the stem back.
  if (!pushed && position != null && Math.abs(position - atRest) >= CLEAR_PUSH) pushed = Math.sign(position - atRest);
  show(position != null);
}

form.addEventListener("input", () => show());
form.addEventListener("submit", (event) => {
  event.preventDefault();
  dialog.close();
  onFound(direction(), form.elements.kind.value);
});
$("#direction-again").addEventListener("click", begin);
$("#direction-cancel").addEventListener("click", () => dialog.close());
