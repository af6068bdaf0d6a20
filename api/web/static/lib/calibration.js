// The jack's calibration table and date, typed from its certificate.
import { $, el } from "./dom.js";
import { UNITS, choose, numberInput, numberOrText, splitUnit, unitSelect, withUnit } from "./entry.js";
import { field } from "./forms.js";

const BLANK_ROWS = 3;

/** `path` is the dotted path of the jack in the request. `read()` is undefined while nothing is typed. */
export function calibrationEditor(path, jack = {}) {
  const body = el("div");
  const cells = (row) => [...row.querySelectorAll("input")];
  const isFilled = (row) => cells(row).some((cell) => cell.value.trim());
  const isBlank = () => ![...body.children].some(isFilled);
  const units = [unitSelect({}, UNITS.pressure, isBlank), unitSelect({}, UNITS.load, isBlank)];
  const calibrated = el("input", { type: "date", name: `${path}.calibrated`, value: jack.calibrated?.slice(0, 10) });
  const validDays = numberInput({ name: `${path}.valid_days`, value: jack.valid_days, placeholder: "183" });

  function renumber() {
    [...body.children].forEach((row, index) => {
      const [pressure, load] = cells(row);
      row.firstChild.textContent = index + 1;
      pressure.name = `${path}.calibration.${index}`;
      pressure.setAttribute("aria-label", `Pressure, row ${index + 1}`);
      load.setAttribute("aria-label", `Load, row ${index + 1}`);
      $("button", row).setAttribute("aria-label", `Remove row ${index + 1}`);
    });
  }

  function addRow(texts = ["", ""]) {
    // A cell in another unit than its column keeps that unit in sight.
    const shown = texts.map((text, column) => (splitUnit(text)[1] === units[column].value ? splitUnit(text)[0] : text));
    const remove = () => {
      row.remove();
      renumber();
      body.dispatchEvent(new Event("input", { bubbles: true }));
    };
    const row = el("div", { class: "field pair" },
      el("span", { class: "soft" }), shown.map((value) => numberInput({ value })), el("button", { type: "button", onclick: remove }, "×"));
    body.append(row);
    renumber();
    return row;
  }

  jack.calibration?.at(-1).forEach((text, column) => choose(units[column], splitUnit(text)[1]));
  for (const texts of jack.calibration ?? Array(BLANK_ROWS).fill(["", ""])) addRow(texts);

  const table = el("fieldset", { name: `${path}.calibration`, tabindex: "-1" },
    el("legend", { class: "unseen" }, "Calibration table"),
    el("div", { class: "pair" }, el("span"), field("Pressure in", units[0]), field("Load in", units[1])),
    body);
  const element = el("div", { class: "stack calibration" },
    el("p", { class: "hint" }, "Copy the rows of the jack's certificate, from the lowest to the highest."),
    el("div", { class: "field" }, table),
    el("div", {}, el("button", { type: "button", onclick: () => $("input", addRow()).focus() }, "Add a row")),
    el("div", { class: "fields" }, field("Calibrated on", calibrated), field("Valid for (days)", validDays)));

  function read() {
    if (isBlank() && !calibrated.value) return undefined;
    // Blank rows go, so that the row numbers in a message are those on the screen.
    if (!isBlank()) for (const row of [...body.children].filter((row) => !isFilled(row))) row.remove();
    renumber();
    return {
      ...jack,
      calibration: [...body.children].filter(isFilled).map((row) => cells(row).map((cell, column) => withUnit(cell.value, units[column].value) ?? "")),
      // A half-typed date has no value, and must not pass for none.
      calibrated: calibrated.validity.badInput ? "incomplete" : calibrated.value || undefined,
      valid_days: validDays.value.trim() ? numberOrText(validDays.value.trim()) : undefined,
    };
  }

  return { element, read };
}
