// Which buttons the screen offers, below the figures and on each alarm.
import { el } from "../../lib/dom.js";
import { testId } from "../../lib/shell.js";
import { abort, addStage, checkReading, command, note, override, photo, unload } from "./actions.js";
import { chooseRemedy, correctReading, dropGauge, finishReset, resetGauge, reshim, resolveStep } from "./remedies.js";

const RESET = ["Reset it", resetGauge];
const DROP = ["Drop it", dropGauge];
const UNLOAD = ["Unload", unload];

// Each remedy is given the state and the gauge that the alarm is about.
const REMEDIES = {
  gauge_lost: [DROP],
  gauge_stuck: [DROP],
  gauge_backward: [DROP],
  gauge_travel: [RESET],
  gauge_at_end: [RESET],
  gauge_lifted: [["It is back", finishReset]],
  step: [["It was knocked", (state) => resolveStep(state, false)], ["The pier moved", (state) => resolveStep(state, true)]],
  load_stalled: [["Re-shim", reshim]],
  plunge: [UNLOAD],
  overload: [UNLOAD],
  reaction: [UNLOAD],
};

/** `current` gives the state at the moment of the press. */
export function actionButtons(state, current) {
  const button = (label, action, tone = "") => el("button", { type: "button", class: `operates ${tone}`, onclick: () => action(current()) }, label);
  const running = state.status === "running";
  return [
    el("a", { class: "button", href: `/tests/${testId}` }, "Curves"),
    button("Note", note),
    button("Photo", photo),
    running && !state.by_hand && button("Check reading", checkReading),
    !running && state.by_hand && state.sample && button("Correct a reading", correctReading),
    running && [button("Fix…", chooseRemedy), button("Add stage", addStage), button("Override", override, "danger"), button("Unload", unload, "danger"), button("Abort", abort, "danger")],
  ];
}

export function alarmButtons(alarm, current) {
  const acknowledge = (state) => command({ command: "acknowledge", alarm: alarm.key, by: state.technician });
  const offers = [...(REMEDIES[alarm.code] ?? []), ...(alarm.acknowledged || alarm.code === "storage" ? [] : [["Acknowledge", acknowledge]])];
  return offers.map(([label, remedy]) => el("button", { type: "button", class: "operates", onclick: () => remedy(current(), alarm.subject) }, label));
}
