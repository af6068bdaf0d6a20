// The design calculations. The service describes each form, and words each answer.
import { get, post } from "../lib/api.js";
import { describedField, showDefaults } from "../lib/described.js";
import { $, el, fill } from "../lib/dom.js";
import { choices, numberOrText } from "../lib/entry.js";
import { onSubmit } from "../lib/forms.js";
import { onUnits } from "../lib/shell.js";

const FOLDED = new Set(["Method", "Composite modulus"]);

let { calculations } = await get("/design");
const forms = new Map(calculations.map((calculation) => [calculation.name, build(calculation)]));
// An answer is kept only for as long as its form is unchanged.
const answers = new Map();
const edits = new Map();

const chosen = () => $("#calculations :checked").value;

function build({ name, title, fields, example }) {
  const section = (heading) => {
    const within = el("div", { class: "fields" }, fields.filter((each) => each.section === heading).map((each) => describedField(each)));
    return FOLDED.has(heading) ? el("details", {}, el("summary", {}, heading), within) : el("fieldset", {}, el("legend", {}, heading), within);
  };
  const form = el("form", { class: "card stack", id: `form-${name}`, "aria-label": title },
    [...new Set(fields.map((each) => each.section))].map(section),
    el("div", { class: "row" },
      el("button", { type: "submit", class: "primary big" }, "Work it out"),
      el("button", { type: "button", onclick: () => enter(name, example) }, "Fill in an example")));
  form.addEventListener("input", () => forget(name));
  onSubmit(form, async () => {
    await workOut(name);
    $("#answer").focus({ preventScroll: true });
    $("#answer").scrollIntoView();
  });
  return form;
}

const controls = (name) => [...forms.get(name).querySelectorAll("[name]")];

function enter(name, values) {
  for (const control of controls(name)) {
    const value = values[control.name];
    if (control.type === "checkbox") control.checked = Boolean(value);
    else if ("quantity" in control) control.quantity = value ?? "";
    else control.value = value ?? control.options?.[0].value ?? "";
  }
  forget(name);
  forms.get(name).requestSubmit();
}

function read(name) {
  const valueOf = (control) => {
    if (control.type === "checkbox") return control.checked;
    return "quantity" in control ? control.quantity : numberOrText(control.value.trim());
  };
  return Object.fromEntries(controls(name).map((control) => [control.name, valueOf(control)]).filter(([, value]) => value !== ""));
}

function forget(name) {
  answers.delete(name);
  edits.set(name, Symbol());
  show();
}

async function workOut(name) {
  forget(name);
  const mine = edits.get(name);
  const answer = await post(`/design/${name}`, read(name));
  if (edits.get(name) === mine) answers.set(name, answer);
  show();
}

function table({ title, columns, rows }) {
  const heading = (text) => el("th", { scope: "col", class: "number" }, text);
  const row = ([label, ...cells]) => el("tr", {}, el("th", { scope: "row" }, label), cells.map((cell) => el("td", { class: "number" }, cell || "–")));
  return [
    el("h3", {}, title),
    el("div", { class: "scrolls", tabindex: 0, role: "region", "aria-label": title },
      el("table", {}, columns.length > 0 && el("thead", {}, el("tr", {}, el("td"), columns.map(heading))), el("tbody", {}, rows.map(row)))),
  ];
}

function show() {
  for (const { name, fields } of calculations) {
    forms.get(name).hidden = name !== chosen();
    showDefaults(forms.get(name), fields);
  }
  const answer = answers.get(chosen());
  if (!answer) return fill($("#answer"), el("p", { class: "soft" }, "Fill in the form and choose Work it out. The answer comes here, with all that it assumes."));
  const taken = ({ title, text, source }) => [title, [source !== "given" && el("span", { class: "soft" }, `${source} `), text]];
  fill($("#answer"),
    el("h2", {}, answer.headline),
    answer.warnings.map(({ message }) => el("p", { class: "notice warn" }, message)),
    answer.tables.map(table),
    table({ title: "Inputs", columns: [], rows: answer.inputs.map(taken) }),
    el("h3", {}, "Assumptions"),
    el("ul", {}, answer.assumptions.map((text) => el("li", {}, text))));
}

fill($("#calculations"), choices("Calculation", "calculation", calculations.map(({ name, title, summary }) => [name, title, summary])));
fill($("#forms"), [...forms.values()]);
$("#calculations").addEventListener("change", show);
onUnits(async () => {
  const redone = [...answers.keys()].map(workOut);
  ({ calculations } = await get("/design"));
  await Promise.all(redone);
  show();
});
show();
