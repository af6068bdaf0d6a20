// Typing in a round of mechanical dials.
import { $, fill, setText } from "../../lib/dom.js";
import { sentence } from "../../lib/format.js";
import { field, onSubmit } from "../../lib/forms.js";
import { refuse, send } from "./actions.js";
import { ask, input } from "./dialog.js";

const form = $("#hand");
const controlOf = (gauge) => form.elements[`readings.${gauge.name}`];
const ASIDE = { replaced: "Reset: type its new reading", dropped: "Dropped: leave it empty" };
let state;

/** A dial's comma is a decimal mark. On a load, "1,850" could be either, so it is asked for again. */
export function typedNumber(text, role) {
  if (["load", "pressure"].includes(role) && /^\d{1,3},\d{3}$/.test(text)) return NaN;
  return /^[+-]?(\d+[.,]?\d*|[.,]\d+)$/.test(text) ? Number(text.replace(",", ".")) : NaN;
}

function typedReadings() {
  const readings = {};
  const problems = {};
  for (const gauge of state.gauges) {
    const text = controlOf(gauge).value.trim();
    if (!text) continue;
    readings[gauge.name] = typedNumber(text, gauge.role);
    if (Number.isNaN(readings[gauge.name])) problems[`readings.${gauge.name}`] = "Type digits, with a point for decimals";
  }
  refuse(problems);
  return readings;
}

async function record(entry) {
  await send("readings", entry);
  form.reset();
  controlOf(state.gauges[0]).focus();
}

onSubmit(form, async () => {
  const entry = { readings: typedReadings(), after: state.sample?.seq ?? 0 };
  try {
    await record(entry);
  } catch (error) {
    if (!error.fields?.confirmed) throw error;
    ask({
      title: "Is this reading right?",
      explanation: `${sentence(error.message)}.`,
      cancel: "Read it again",
      submit: "It is right: record it",
      send: () => record({ ...entry, confirmed: true }),
    });
  }
});

// Enter goes on to the next dial, and records after the last.
form.addEventListener("keydown", (event) => {
  const dials = [...form.querySelectorAll("input")];
  const next = dials.includes(event.target) && dials[dials.indexOf(event.target) + 1];
  if (event.key !== "Enter" || !next) return;
  event.preventDefault();
  next.focus();
});

export function showHandForm(next) {
  state = next;
  form.hidden = !state.by_hand || state.status !== "running";
  if (form.hidden) return;
  if (!$("#dials input")) {
    const dial = (gauge) => field(`${sentence(gauge.name)} (${gauge.unit})`, input(`readings.${gauge.name}`, { inputmode: "decimal" }), " ");
    fill($("#dials"), state.gauges.map(dial));
  }
  form.classList.toggle("due", state.instruction.action === "read");
  for (const gauge of state.gauges) {
    setText($(".hint", controlOf(gauge).parentElement), ASIDE[gauge.aside] ?? (gauge.value == null ? "" : `Last ${gauge.value}`));
  }
}
