// How each column was understood, and the user's corrections to that.
import { $, el, fill } from "../../lib/dom.js";
import { choose, select, UNITS } from "../../lib/entry.js";
import { sentence } from "../../lib/format.js";

const GAUGE = [...UNITS.gauge, "cm", "0.001 in", "0.0001 in", "0.01 mm"];
// The words for each meaning, and the units that it may have.
const MEANINGS = {
  load: ["Load", [...UNITS.load, "long ton", "MN"]],
  stress: ["Stress", UNITS.stress],
  pressure: ["Jack pressure", UNITS.pressure],
  top: ["Top gauge", GAUGE],
  average: ["Average of top gauges", GAUGE],
  telltale: ["Tell-tale", GAUGE],
  time: ["Time", ["min", "s", "h"]],
  date: ["Date"],
  stage: ["Stage"],
  remarks: ["Remarks"],
  ignored: ["Not used"],
};

/** By a column's place: any of its meaning, unit and direction. */
let said = new Map();

export const forgetColumns = () => (said = new Map());

export const corrections = () =>
  [...said].map(([place, { meaning, unit, direction }]) => [place, [meaning, unit, direction].filter(Boolean).join(" ")])
    .filter(([, words]) => words)
    .map(([place, words]) => `column ${place + 1}=${words}`);

function row(found, place) {
  const { heading, meaning, unit, direction, note } = { ...found, ...said.get(place) };
  const units = MEANINGS[meaning][1];
  const picker = (key, label, options, value) => {
    const onchange = ({ target }) => said.set(place, { ...said.get(place), [key]: target.value });
    const control = select({ id: `${key}-${place}`, "aria-label": `${label} of ${heading}`, onchange }, options);
    choose(control, value ?? "");
    return control;
  };
  return el(
    "tr",
    {},
    el("th", { scope: "row" }, heading),
    el("td", {}, picker("meaning", "Meaning", Object.entries(MEANINGS).map(([value, [words]]) => [value, words]), meaning)),
    el("td", {}, units && picker("unit", "Unit", [["", meaning === "time" ? "As written" : "Not given"], ...units], unit)),
    el("td", {}, units === GAUGE && picker("direction", "Direction", [["", "Work it out"], ["up", "Counts up"], ["down", "Counts down"]], direction)),
    el("td", { class: "soft" }, note && sentence(note)),
  );
}

export function showColumns(columns, assumptions = []) {
  const focused = document.activeElement.closest("#columns") && document.activeElement.id;
  const headings = ["Column", "Holds", "Unit", "Under load", "Note"].map((text) => el("th", { scope: "col" }, text));
  fill($("#columns"), el("thead", {}, el("tr", {}, headings)), el("tbody", {}, columns.map(row)));
  fill($("#assumptions"), assumptions.map((text) => el("li", {}, text)));
  $("#columns").closest(".field").hidden = !columns.length;
  $("#understood").hidden = !columns.length && !assumptions.length;
  if (focused) $(`#${focused}`)?.focus({ preventScroll: true });
}

/** Marks the select that a refusal asks about. Its first choice is such as "Load=load tonne". */
export function pointAt({ choices = [], columns = [] }) {
  const [, heading, , unit] = choices[0]?.match(/^(.*)=(\w+)(.*)$/) ?? [];
  const control = $(`#${unit ? "unit" : "meaning"}-${columns.findIndex((column) => column.heading === heading)}`);
  control?.setAttribute("aria-invalid", "true");
  control?.setAttribute("aria-describedby", $("#understood .problem").id);
  control?.focus();
}
