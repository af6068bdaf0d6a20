// Dealing with a fault: a gauge, a step, the jack, or a mistyped reading.
import { get } from "../../lib/api.js";
import { el, setText } from "../../lib/dom.js";
import { clock } from "../../lib/format.js";
import { field } from "../../lib/forms.js";
import { testId } from "../../lib/shell.js";
import { command, refuse, send, signed } from "./actions.js";
import { ask, choice, input, nameField, signature } from "./dialog.js";
import { typedNumber } from "./hand.js";

const DIALS = ["top", "telltale", "reaction"];
const gaugeField = (gauges, chosen) => field("Gauge", choice("gauge", gauges.map((gauge) => gauge.name), chosen));

export function resetGauge(state, name) {
  ask({
    title: "Reset a gauge",
    explanation: state.by_hand
      ? "Record a reading just before you move the dial, and another just after. Its movement carries on from the first."
      : "Keep the load steady. Press this first, then move the gauge, then press Done. Its movement carries on, and creep is measured afresh.",
    fields: gaugeField(state.gauges.filter((gauge) => DIALS.includes(gauge.role) && !gauge.aside), name),
    submit: "Begin the reset",
    send: ({ gauge }) => send("commands", { command: "reset_gauge", gauge, by: state.technician }),
  });
}

export function dropGauge(state, name) {
  const explanation = "The test carries on with the other gauges. Dropping a top gauge or the load cell calls for an engineer's review.";
  const fields = gaugeField(state.gauges.filter((gauge) => gauge.aside !== "dropped"), name);
  signed(state, "drop_gauge", { title: "Drop a gauge?", explanation, fields, submit: "Drop the gauge", danger: true }, ({ gauge }) => ({ gauge }));
}

function takeBack(state) {
  ask({
    title: "Take a gauge back",
    explanation: "It rejoins from where the other gauges stand.",
    fields: gaugeField(state.gauges.filter((gauge) => gauge.aside === "dropped")),
    submit: "Take it back",
    send: ({ gauge }) => send("commands", { command: "reset_gauge", gauge, done: true, by: state.technician }),
  });
}

export function resolveStep(state, real) {
  ask({
    title: real ? "The pier really moved?" : "A gauge or the beam was moved?",
    explanation: real ? "The step stays in the deflection." : "The step is taken out of the deflection. The raw readings are kept.",
    fields: [field("What happened", input("reason")), nameField(state)],
    submit: real ? "Keep the step" : "Take the step out",
    send: ({ by, reason }) => send("commands", { command: "resolve_step", real, by, reason: reason.trim() }),
  });
}

export function reshim(state) {
  ask({
    title: "Re-shim the jack?",
    explanation: "Release the load, shim the jack, and pump back to this stage's target. Leave the gauges alone: the zero stays, and the hold starts again.",
    submit: "Begin the re-shim",
    send: () => send("commands", { command: "reshim", by: state.technician }),
  });
}

export async function correctReading(state) {
  const [{ samples }, { events }] = await Promise.all([get(`/tests/${testId}/samples`), get(`/tests/${testId}/events`)]);
  const corrections = events.filter((event) => event.kind === "correct_reading").map((event) => event.data);
  const label = (sample) => `${sample.seq}: stage ${sample.stage}, at ${clock(sample.time)}`;
  const reading = el("select", { name: "seq" }, samples.toReversed().map((sample) => el("option", { value: sample.seq }, label(sample))));
  const gauge = choice("gauge", state.gauges.map(({ name }) => name));
  const value = field("Right value", input("value", { inputmode: "decimal" }), " ");
  function showRecorded() {
    const seq = Number(reading.value);
    const recorded = corrections.findLast((c) => c.seq === seq && c.gauge === gauge.value) ?? samples[seq - 1]?.readings[gauge.value];
    setText(value.querySelector(".hint"), `Recorded as ${recorded?.value ?? "nothing"}`);
  }
  for (const control of [reading, gauge]) control.addEventListener("change", showRecorded);
  showRecorded();
  ask({
    title: "Correct a reading",
    explanation: "The original stays in the log, and the holds are judged again.",
    fields: [el("div", { class: "fields" }, field("Reading", reading), field("Gauge", gauge), value), signature(state)],
    submit: "Correct it",
    send(values) {
      const number = typedNumber(values.value.trim(), state.gauges[gauge.selectedIndex].role);
      refuse(Number.isNaN(number) ? { value: "Type digits, with a point for decimals" } : {});
      return send("commands", { command: "correct_reading", ...values, seq: Number(values.seq), value: number });
    },
  });
}

export const finishReset = (state, gauge) => command({ command: "reset_gauge", gauge, done: true, by: state.technician });

export function chooseRemedy(state) {
  const offers = [
    ["Reset a gauge", "It is near the end of its travel", resetGauge],
    ["Drop a gauge", "It is dead or stuck, and cannot be mended", dropGauge],
    state.gauges.some((gauge) => gauge.aside === "dropped") && ["Take a gauge back", "It was dropped, and works again", takeBack],
    ["Re-shim the jack", "It is out of stroke", reshim],
    state.by_hand && ["Correct a reading", "It was misread or mistyped", correctReading],
  ].filter(Boolean);
  const button = ([label, when, remedy]) => el("button", { type: "button", onclick: () => (dialog.close(), remedy(state)) }, label, el("small", {}, when));
  const dialog = ask({ title: "Fix a problem", fields: el("div", { class: "remedies" }, offers.map(button)) });
}
