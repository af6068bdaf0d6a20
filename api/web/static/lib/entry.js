// Typing numbers: a unit always stands beside its number, and no switch changes a unit under a typed number.
import { el } from "./dom.js";
import { field } from "./forms.js";
import { onUnits, unitSystem } from "./shell.js";

// The first of each list is the usual US unit, and the second the usual SI one.
export const UNITS = {
  size: ["in", "mm", "ft", "m", "cm"],
  length: ["ft", "m", "in", "mm"],
  gauge: ["in", "mm", "um"],
  area: ["in2", "mm2", "cm2"],
  load: ["kip", "kN", "lbf", "short ton", "tonne"],
  stress: ["ksf", "kPa", "psf", "psi", "MPa"],
  strength: ["ksi", "MPa"],
  modulus: ["pci", "MPa/m", "kN/m3"],
  pressure: ["psi", "bar", "MPa", "kPa", "kgf/cm2"],
  temperature: ["°F", "°C"],
  time: ["s", "s", "ms"],
  rate: ["Hz", "Hz"],
};

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const WITH_UNIT = /^([+-]?[\d.,]+(?:e[+-]?\d+)?(?![\d.,]|e[+-]?\d))\s*([\p{L}"'°].*)$/iu;

/** What is not a number is sent as typed, for the service to explain. */
export const numberOrText = (text) => (NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : text);

/** "20 in" is ["20", "in"]; "20" is ["20", undefined]. */
export const splitUnit = (text) => text.trim().match(WITH_UNIT)?.slice(1) ?? [text.trim()];

/** A unit that was typed after the number wins over the one beside it. */
export function withUnit(text, unit) {
  const [number, typed] = splitUnit(text);
  return number ? `${number} ${typed ?? unit}` : undefined;
}

export const numberInput = (attributes) => el("input", { inputmode: "decimal", autocomplete: "off", ...attributes });

/** Each option is a value, or a value and its words. */
export function select(attributes, options) {
  return el("select", attributes, options.map((option) => [option].flat()).map(([value, words]) => el("option", { value }, String(words ?? value))));
}

/** Adds the option where it is not on offer, so that nothing in a file is changed by being shown. */
export function choose(control, value) {
  if (![...control.options].some((option) => option.value === String(value))) control.append(el("option", { value }, String(value)));
  control.value = value;
}

/** Follows the US/SI switch only for as long as `isBlank()`, and until a unit is picked. */
export function unitSelect(attributes, units, isBlank) {
  const control = select(attributes, [...new Set(units)]);
  let picked = false;
  const follow = () => (control.value = units[unitSystem() === "si" ? 1 : 0]);
  control.addEventListener("change", () => (picked = true));
  onUnits(() => !picked && isBlank() && follow());
  follow();
  return control;
}

/** A field whose input has a `quantity` property: the number and its unit as one text. */
export function quantityField(label, name, units, hint) {
  const input = numberInput({ name });
  const unit = unitSelect({ "aria-label": `Unit of ${label}` }, units, () => !input.value.trim());
  Object.defineProperty(input, "quantity", {
    get: () => withUnit(input.value, unit.value),
    set(text) {
      const [number, typed] = splitUnit(text);
      input.value = number;
      if (typed) choose(unit, typed);
    },
  });
  input.addEventListener("change", () => (input.quantity = input.value));
  const whole = field(label, input, hint);
  const pair = el("div", { class: "quantity" });
  input.replaceWith(pair);
  pair.append(input, unit);
  return whole;
}

/** Large radio buttons. Each option is [value, title, explanation]; the first is chosen. */
export function choices(legend, name, options) {
  const cards = options.map(([value, title, more], index) =>
    el("label", { class: "choice option" },
      el("input", { type: "radio", name, value, checked: index === 0 }),
      el("span", {}, el("strong", {}, title), more && el("span", { class: "hint" }, more))));
  return el("fieldset", {}, el("legend", {}, legend), el("div", { class: "options" }, cards));
}
