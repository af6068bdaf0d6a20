// A form field for any key of a bus or channel, made from its JSON Schema, so a new profile needs no page.
import { $, el } from "../../lib/dom.js";
import { UNITS, choose, numberInput, numberOrText, quantityField, select, splitUnit } from "../../lib/entry.js";
import { sentence } from "../../lib/format.js";
import { field } from "../../lib/forms.js";

// Plainer words for the keys that are known today. Any other goes by its name and description.
const WORDS = {
  role: ["What it measures"],
  bus: ["Connection"],
  profile: ["Instrument"],
  unit: ["Unit", "As on the instrument's display."],
  scale: ["Scale", "Multiplies the reading. Leave at 1 if it matches the display."],
  direction: ["As load goes on, it"],
  travel: ["Travel", "The stem's whole range."],
  device: ["Device number", "Its address, or its socket on a multiplexer."],
  function: ["Function", "3 is holding registers; 4 is input registers."],
  address: ["Register", "From 0: 40001 in a manual is 0."],
  type: ["Number type"],
  order: ["Byte order", "Try another if the value is nonsense."],
  fault_values: ["Fault values", "Numbers that stand for a fault, with spaces between."],
  decimals: ["Decimals", "As displayed; catches a switch of in/mm."],
  width: ["Reply width", "Characters after the sign."],
  bits: ["Data bits"],
  dtr: ["DTR on", "Some gauges draw power from it."],
  rts: ["RTS on"],
  timeout: ["Wait for a reply"],
  echo: ["Adapter echoes"],
};

export const ROLES = {
  top: "Top of the pier", telltale: "Tell-tale", pressure: "Jack pressure", load: "Load cell", reaction: "Reaction frame", temperature: "Temperature",
};
export const PROTOCOLS = {
  text: "Text (digital dials)", "modbus-rtu": "Modbus RTU (RS-485)", "modbus-tcp": "Modbus TCP (network)", "modbus-rtu-over-tcp": "Modbus RTU over TCP",
};
const OPTION_WORDS = { role: ROLES, protocol: PROTOCOLS, direction: { 1: "counts up", "-1": "counts down" } };

/** The schema of a key, without its wrapping as optional or as a reference. */
function plainSchema(key, whole) {
  const outer = whole.properties[key];
  const inner = outer.anyOf?.find(({ type }) => type !== "null") ?? outer;
  return { ...whole.$defs?.[inner.$ref?.split("/").pop()], ...inner, ...outer };
}

/** A key that has both a title and a description knows best what it means for its instrument. */
function ownWords({ title, description }) {
  return title && description ? [title, description] : undefined;
}

/** The values that a key may take, or undefined where it is typed. */
export function optionsOf(key, whole) {
  const schema = plainSchema(key, whole);
  return schema.enum ?? ("const" in schema ? [schema.const] : schema.type === "boolean" ? [true, false] : undefined);
}

/** Edits entry[key] in place; a blank removes the key, so that the instrument's usual value applies. */
export function keyField(entry, key, whole, path, options = optionsOf(key, whole)) {
  const schema = plainSchema(key, whole);
  const [label, hint = schema.description] = (path.startsWith("channel") ? ownWords(schema) : undefined) ?? WORDS[key] ?? [sentence(key.replaceAll("_", " "))];
  const name = `${path}.${key}`;
  // A bus's usual settings are those of its instruments, and not the schema's.
  const usual = path.startsWith("bus") ? undefined : (schema.default ?? undefined);
  const [element, read] = options ? picked(label, hint, name, entry[key], options, usual, OPTION_WORDS[key], whole.required?.includes(key))
    : schema.columns ? tabled(label, hint, name, entry[key])
    : schema.examples ? measured(label, hint, name, entry[key], schema.examples[0])
    : typed(label, hint, name, entry[key], schema.type, usual, whole.required?.includes(key));
  element.addEventListener("input", () => {
    entry[key] = read();
    if (entry[key] === undefined) delete entry[key];
  });
  return element;
}

function picked(label, hint, name, value, options, usual, words, required) {
  const say = (option) => words?.[option] ?? (option === true ? "Yes" : option === false ? "No" : option);
  const blank = options.includes(usual) ? [] : [["", required ? "Choose…" : "Usual"]];
  const control = select({ name }, [...blank, ...options.map((option) => [String(option), say(option)])]);
  if ((value ?? usual) !== undefined) choose(control, value ?? usual);
  const read = () => (control.value ? ([...options, value, usual].find((option) => String(option) === control.value)) : undefined);
  return [field(label, control, hint), read];
}

function measured(label, hint, name, value, example) {
  const unit = splitUnit(example)[1];
  const units = { in: UNITS.gauge, min: UNITS.time }[unit] ?? Object.values(UNITS).find((list) => list[0] === unit) ?? [unit, unit];
  const element = quantityField(label, name, units, hint);
  if (value) $("input", element).quantity = value;
  return [element, () => $("input", element).quantity];
}

/** One row to a line, so that a certificate's two columns can be pasted from a spreadsheet. */
function tabled(label, hint, name, rows = []) {
  const control = el("textarea", { name, rows: Math.max(3, rows.length), spellcheck: "false", placeholder: "4 mA = 0 mm\n20 mA = 50 mm" });
  control.value = rows.map((row) => row.join(" = ")).join("\n");
  const read = () => {
    const lines = control.value.split("\n").map((line) => line.trim()).filter(Boolean);
    return lines.length ? lines.map((line) => line.split(/\s*[=\t;]\s*|,\s+/)) : undefined;
  };
  return [field(label, control, hint), read];
}

// An input would drop a real line ending, so it is shown as the escape that the rig file also accepts.
const escaped = (text) => text.replaceAll("\r", "\\r").replaceAll("\n", "\\n");

function typed(label, hint, name, value, type, usual, required) {
  const [isNumber, isList] = [type === "integer" || type === "number", type === "array"];
  const show = (given) => (Array.isArray(given) ? given.join(" ") : typeof given === "string" ? escaped(given) : given);
  const attributes = { name, value: show(value), placeholder: show(usual) ?? (!required && "Usual"), autocomplete: "off" };
  const control = isNumber ? numberInput(attributes) : el("input", attributes);
  const read = () => {
    const text = control.value.trim();
    if (!text) return undefined;
    return isList ? text.split(/,?\s+/).map(numberOrText) : isNumber ? numberOrText(text) : text;
  };
  return [field(label, control, hint), read];
}
