// What the user says of the sheet. Each control is named after its key in the request.
import { $, el, fill } from "../../lib/dom.js";
import { numberInput, quantityField, select, UNITS } from "../../lib/entry.js";
import { KINDS, SOILS } from "../../lib/findings.js";
import { field } from "../../lib/forms.js";

const LISTS = { calibration: /\n/, ground: /\n/, exclude: /[\s,;]+/ };
const FOR_UPLIFT = ["safety_factor", "soil", "rod_count", "rod_diameter", "rod_area", "rod_length", "set_seating_load", "set_ultimate"];
const NOT_FOR_UPLIFT = ["design_stress", "design_modulus", "axial_rigidity", "fit_from", "set_yield"];

const picked = (label, name, options, hint) => field(label, select({ name }, options), hint);
const typed = (label, name, hint) => field(label, el("input", { name, autocomplete: "off" }), hint);
const group = (title, ...fields) => el("details", {}, el("summary", {}, title), el("div", { class: "fields" }, fields));
const control = (name) => $(`#sheet [name="${name}"]`);

export function showOptions() {
  fill(
    $("#pier"),
    picked("Which test", "test", []),
    picked("Kind of test", "kind", [["", "As the file implies"], ...Object.entries(KINDS)]),
    quantityField("Diameter", "diameter", UNITS.size),
    quantityField("Design stress", "design_stress", UNITS.stress, "At the top of the pier."),
    quantityField("Design modulus", "design_modulus", UNITS.modulus),
    quantityField("Design load", "design_load", UNITS.load),
    picked("Audit the holds by", "schedule", [["", "No schedule"]]),
  );
  fill(
    $("#more"),
    group(
      "Jack pressure, seating, numbers and dates",
      field("Jack calibration", el("textarea", { name: "calibration", rows: 3, placeholder: "0 psi = 0 kip\n5000 psi = 98.6 kip" }), "One row of the certificate to a line."),
      quantityField("Or ram area", "ram_area", UNITS.area),
      typed("Seating load", "seating", 'Such as "1.8 kip", or "none".'),
      picked("Decimal mark", "decimal", [["", "As the file shows"], ["point", "Point: 1.5"], ["comma", "Comma: 1,5"]]),
      picked("Dates", "dates", [["", "As the file shows"], ["dmy", "Day first"], ["mdy", "Month first"]]),
    ),
    group(
      "More about the pier and the instruments",
      quantityField("Pier length", "length", UNITS.length),
      quantityField("Axial rigidity, EA", "axial_rigidity", UNITS.load, "For Davisson's criterion."),
      quantityField("Fit from", "fit_from", UNITS.load, "The least load in Chin's and Hansen's fits."),
      field("Safety factor", numberInput({ name: "safety_factor", placeholder: "2" })),
      picked("Soil", "soil", SOILS),
      field("Number of rods", numberInput({ name: "rod_count" })),
      quantityField("Diameter of one rod", "rod_diameter", UNITS.size),
      quantityField("Or area of one rod", "rod_area", UNITS.area),
      quantityField("Rod length", "rod_length", UNITS.length),
      field("Soil and footing", el("textarea", { name: "ground", rows: 3, placeholder: "undrained_strength = 1500 psf" }), "For a predicted capacity. One key to a line."),
      quantityField("Gauge resolution", "gauge_resolution", UNITS.gauge),
      typed("Load accuracy", "load_accuracy", 'Such as "2%".'),
    ),
    group(
      "The engineer's adjustments",
      typed("Exclude", "exclude", '"5" is stage 5; "5:3" its third reading.'),
      typed("Set the yield at", "set_yield", 'A load or a stress with its unit, or "none".'),
      quantityField("Set the seating load", "set_seating_load", UNITS.load),
      quantityField("Set the ultimate load", "set_ultimate", UNITS.load),
      typed("Decided by", "by"),
      typed("Reason", "reason"),
    ),
  );
  offerTests([]);
  suitKind();
}

export function offerSchedules(schedules) {
  control("schedule").append(...schedules.filter(({ problem }) => !problem).map(({ name }) => el("option", { value: name }, name)));
}

export function offerTests(names) {
  fill(control("test"), el("option", { value: "" }, "Choose…"), names.map((name) => el("option", { value: name }, name)));
  control("test").closest(".field").hidden = !names.length;
}

/** Hides what the kind of test has no use for. `found` is the kind that the file turned out to be. */
export function suitKind(found) {
  const uplift = (control("kind").value || found) === "uplift";
  for (const name of [...FOR_UPLIFT, ...NOT_FOR_UPLIFT]) control(name).closest(".field").hidden = FOR_UPLIFT.includes(name) !== uplift;
}

/** What was said of one file and would misread another. The pier's design values stay. */
export function forgetFile() {
  offerTests([]);
  for (const name of ["seating", "decimal", "dates", "exclude", "set_yield", "set_seating_load", "set_ultimate", "reason"]) control(name).value = "";
}

export function typedOptions() {
  const shown = [...document.querySelectorAll(":is(#pier, #more) .field:not([hidden]) [name]")];
  const valueOf = ({ name, value, quantity }) =>
    name in LISTS ? value.split(LISTS[name]).map((row) => row.trim().replace(/\t+/, "=")).filter(Boolean) : (quantity ?? value.trim());
  return Object.fromEntries(shown.map((one) => [one.name, valueOf(one)]).filter(([, value]) => value.length));
}

/** The service names the command's options; here they are fields. */
export function inPageWords(message) {
  const asField = (whole, option) => {
    const label = control(option.replaceAll("-", "_"))?.labels?.[0]?.textContent.replace(/^Or /, "");
    return label ? `“${label}”` : whole;
  };
  return message
    .replace(/(?:, or (?:give it|say which it is),?)? as in --column ".*"/, ", or choose here")
    .replace(/give --column ".*"/, "say so in the table of columns")
    .replace(/ with --test from .*/, " one here")
    .replace(/ with --(decimal|dates) \w+ or --\w+ \w+/, " here")
    .replace(/(?:, such as )?--diameter ".*?"/, "")
    .replace(/(--[a-z-]+) "(.*?)"/g, "$1 (such as $2)")
    .replace(/--([a-z-]+)/g, asField);
}
