// What the technician can tell the test. Anything that departs from the schedule is signed.
import { Refusal, post } from "../../lib/api.js";
import { el } from "../../lib/dom.js";
import { sentence } from "../../lib/format.js";
import { field } from "../../lib/forms.js";
import { testId } from "../../lib/shell.js";
import { ask, choice, input, nameField, signature } from "./dialog.js";

let answered = () => {};

/** `listener` is given the state that each accepted request answers with. */
export const onAnswer = (listener) => (answered = listener);

export async function send(route, body, query) {
  answered(await post(`/tests/${testId}/${route}`, body, query));
}

/** For a command with no form of its own to show a refusal in. */
export async function command(body) {
  try {
    await send("commands", body);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    ask({ title: "Not done", explanation: sentence(error.message), submit: "Try again", cancel: "Close", send: () => send("commands", body) });
  }
}

export function refuse(fields) {
  if (Object.keys(fields).length) throw new Refusal(422, { detail: "", fields });
}

export function signed(state, name, question, more = () => ({})) {
  ask({
    ...question,
    fields: [question.fields, signature(state)],
    send(values) {
      const { by, reason } = values;
      refuse(Object.fromEntries(Object.entries({ by, reason }).filter(([, text]) => !text.trim()).map(([key]) => [key, "is needed for the record"])));
      return send("commands", { command: name, by, reason, ...more(values) });
    },
  });
}

const thisStage = (state) => () => ({ stage: state.stage.index });

export function override(state) {
  const explanation = "A hold that has not been met is recorded as cut short, and the result will need an engineer's review.";
  signed(state, "override", { title: `End stage ${state.stage.index} now?`, explanation, submit: "End the stage", danger: true }, thisStage(state));
}

export function unload(state) {
  const explanation = "The loading that is left is skipped, and the rebound is still measured.";
  signed(state, "unload", { title: "Go straight to unloading?", explanation, submit: "Go to unloading", danger: true }, thisStage(state));
}

export function abort(state) {
  const explanation = "The test ends now and cannot be resumed. Every reading so far is kept.";
  signed(state, "abort", { title: "Abort the test?", explanation, submit: "Abort the test", cancel: "Keep testing", danger: true });
}

export function addStage(state) {
  const peak = state.plan.reduce((highest, stage) => (stage.percent >= highest.percent ? stage : highest));
  const numeric = (name, value) => input(name, { value, inputmode: "decimal" });
  const fields = el(
    "div",
    { class: "fields" },
    field("Percent of design load", numeric("percent", peak.percent + 17), "Check the frame's rating first."),
    field("Minimum hold (min)", numeric("min_hold", peak.min_hold)),
    field("Maximum hold (min)", numeric("max_hold", peak.max_hold), "Leave empty for no creep rule."),
  );
  const explanation = "A load above all others goes in before the rebound. Any other goes last.";
  signed(state, "add_stage", { title: "Add a stage", explanation, fields, submit: "Add the stage" }, (values) => ({
    percent: values.percent.trim() ? Number(values.percent) : null,
    min_hold: `${values.min_hold} min`,
    max_hold: values.max_hold.trim() ? `${values.max_hold} min` : null,
  }));
}

export function note(state) {
  const fields = [field("Note", el("textarea", { name: "text", rows: 3 })), nameField(state)];
  ask({ title: "Add a note", fields, submit: "Save the note", send: (values) => send("commands", { command: "note", ...values }) });
}

export function photo(state) {
  ask({
    title: "Attach a photo",
    fields: [field("Photo", input("photo", { type: "file", accept: "image/jpeg,image/png,image/webp" })), field("Caption", input("text")), nameField(state)],
    submit: "Attach the photo",
    send({ photo, text, by }) {
      refuse(photo.size ? {} : { photo: "Choose a picture first" });
      return send("photos", photo, { text, by });
    },
  });
}

export function checkReading(state) {
  const gauges = state.gauges.filter((gauge) => gauge.role !== "temperature");
  const unit = input("unit", { value: gauges[0].unit });
  const beside = choice("gauge", gauges.map((gauge) => gauge.name));
  beside.addEventListener("change", () => (unit.value = gauges[beside.selectedIndex].unit));
  ask({
    title: "Check reading",
    explanation: "Type what a mechanical gauge shows. A dial's first reading is its zero; later ones are compared with the electronic gauge.",
    fields: [field("Beside gauge", beside), el("div", { class: "fields" }, field("Reading", input("value", { inputmode: "decimal" })), field("Unit", unit))],
    submit: "Record the check",
    send: ({ gauge, value, unit }) => send("commands", { command: "check_reading", gauge, value: `${value} ${unit}` }),
  });
}
