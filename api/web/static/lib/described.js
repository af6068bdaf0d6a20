// Controls for the inputs that GET /design describes.
import { el } from "./dom.js";
import { numberInput, quantityField, select } from "./entry.js";
import { field } from "./forms.js";

/** `prefix` leads the control's name, where its key is nested in the request. */
export function describedField({ name, title, description, units, choices, switch: isSwitch }, prefix = "") {
  if (isSwitch) {
    const words = el("span", {}, el("strong", {}, title), el("span", { class: "hint" }, description));
    return el("label", { class: "choice option" }, el("input", { type: "checkbox", name: prefix + name }), words);
  }
  if (units.length) return quantityField(title, prefix + name, units, description);
  const attributes = { name: prefix + name, "data-key": "number" };
  return field(title, choices.length ? select(attributes, choices) : numberInput(attributes), description);
}

/** Shows, in each empty box, what it will be taken as. */
export function showDefaults(form, fields, prefix = "") {
  const typical = form.elements.typical?.checked;
  for (const described of fields) {
    const input = form.elements[prefix + described.name];
    if (input.type === "text") input.placeholder = (typical && described.typical) || described.default || "";
  }
}
