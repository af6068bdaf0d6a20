// Setting up a test, or changing a draft. A control's name is the dotted path of its key in the request.
import { Refusal, get, post, put } from "../lib/api.js";
import { calibrationEditor } from "../lib/calibration.js";
import { describedField, showDefaults } from "../lib/described.js";
import { $, el, fill, setText, simulatedBadge } from "../lib/dom.js";
import { UNITS, choices, choose, numberInput, numberOrText, quantityField, select, unitSelect } from "../lib/entry.js";
import { duration, quantity } from "../lib/format.js";
import { SOILS } from "../lib/findings.js";
import { field, onSubmit } from "../lib/forms.js";
import { onUnits, testId } from "../lib/shell.js";

const REMEMBERED = ["project", "technician"];
const USUAL_SCHEDULE = { modulus: "modulus", uplift: "uplift", compression: "quick" };

const form = $("#setup");
const [{ schedules }, { ground }, rig, draft] = await Promise.all([get("/schedules"), get("/design"), get("/rig"), testId && get(`/tests/${testId}/setup`)]);
const typed = draft?.typed ?? Object.fromEntries(REMEMBERED.map((key) => [key, localStorage.getItem(key) ?? ""]));
const jack = calibrationEditor("by_hand.jack", typed.by_hand?.jack ?? undefined);
const conditions = new Map();

const control = (name) => form.elements[name];
const kind = () => control("kind").value;
const basis = () => (kind() === "uplift" ? "load" : control("basis").value);
const byHand = () => control("source").value === "hand";
const readsPressure = () => control("load_source").value === "pressure";

/** What is hidden is not sent, but keeps what was typed in it. */
function when(condition, element) {
  conditions.set(element, condition);
  return element;
}

const fields = (...children) => el("div", { class: "fields" }, children);
const stack = (...children) => el("div", { class: "stack" }, children);
const text = (label, name, hint) => field(label, el("input", { name, "data-key": "text", autocomplete: "off" }), hint);
const plain = (label, name, hint, value) => field(label, numberInput({ name, value, "data-key": "number" }), hint);
const pick = (label, name, options, hint) => field(label, select({ name, "data-key": "number" }, options), hint);
const handUnit = (label, name, units) => field(label, unitSelect({ name, "data-key": "text" }, units, () => !draft && !byHand()));

function build() {
  $("#pier").append(
    fields(text("Project", "project"), text("Pier name", "name", "As on the drawings."), text("Technician", "technician")),
    choices("Kind of test", "kind", [
      ["modulus", "Modulus", "The jack pushes the pier down."],
      ["uplift", "Uplift", "The jack pulls the pier up."],
      ["compression", "Pile or plate", "Pushed down; not an aggregate pier."],
    ]),
    fields(quantityField("Diameter", "diameter", UNITS.size, "Nominal, as drilled."), quantityField("Length", "length", UNITS.length, "Optional, but a prediction needs it.")),
  );
  $("#design").append(
    when(() => kind() !== "uplift", choices("The design gives", "basis", [
      ["stress", "Top-of-pier stress"], ["footing", "Footing pressure, Ra and Rs"], ["load", "Load on the pier"],
    ])),
    fields(
      when(() => basis() === "stress", quantityField("Design stress", "design_stress", UNITS.stress, "On top of the pier, not under the footing.")),
      when(() => basis() === "footing", quantityField("Footing pressure", "footing.pressure", UNITS.stress)),
      when(() => basis() === "footing", plain("Area ratio, Ra", "footing.area_ratio", "Between 0 and 1, such as 0.25.")),
      when(() => basis() === "footing", plain("Stiffness ratio, Rs", "footing.stiffness_ratio", "Pier to soil, such as 12.5.")),
      when(() => basis() === "load", quantityField("Design load", "design_load", UNITS.load, "What the schedule calls 100%.")),
      when(() => kind() === "modulus", quantityField("Design modulus", "design_modulus", UNITS.modulus, "What the pier must reach to pass.")),
      when(() => kind() === "uplift", plain("Safety factor", "safety_factor", "2 for sustained load; 1.5 for wind or seismic.", "2")),
      when(() => kind() === "uplift", field("Soil", select({ name: "soil", "data-key": "text" }, SOILS), "Optional. To compare with typical slopes.")),
    ),
    when(() => basis() === "footing", el("output", { id: "worked", class: "notice" })),
    when(() => kind() === "uplift", stack(
      el("h3", {}, "Rods"),
      el("p", { class: "hint" }, "Optional. With them, rod stretch is shown apart, and the peak load is checked against the steel."),
      fields(
        plain("Number of rods", "rods.count"),
        quantityField("Diameter of one rod", "rods.diameter", UNITS.size),
        quantityField("Or area of one rod", "rods.area", UNITS.area),
        quantityField("Rod length", "rods.length", UNITS.length, "From the bottom plate to the gauges."),
        quantityField("Yield strength", "rods.yield_strength", UNITS.strength),
      ),
    )),
    when(() => kind() !== "compression", el("details", { id: "ground", open: Boolean(typed.ground) },
      el("summary", {}, "Soil and footing (optional)"),
      stack(
        el("p", { class: "hint" }, "With the pier's length and the soil's strength, its capacity is predicted, checked before the test, and set beside the result."),
        fields(ground.map((each) => when(() => asksFor(each), describedField(each, "ground.")))),
      ),
    )),
  );
  showDefaults(form, ground, "ground.");
  $("#loading").append(
    fields(
      field("Schedule", el("select", { name: "schedule", "data-key": "text" })),
      quantityField("Frame rating", "frame_rating", UNITS.load, "Optional. The most that the reaction frame may carry."),
    ),
    el("p", { id: "about-schedule", class: "notice" }),
    ...schedules.filter(({ problem }) => problem).map(({ name, problem }) => el("p", { class: "notice warn" }, `The schedule “${name}” cannot be used. ${problem}`)),
  );
  $("#readings").append(
    choices("Readings come", "source", [
      ["rig", "From the rig", "Electronic gauges, read by this computer."],
      ["hand", "By hand", "You read the dials when prompted, and type them in."],
    ]),
    when(() => !byHand(), rigNotice()),
    when(byHand, stack(
      fields(
        pick("Dials on top of the pier", "by_hand.top_gauges", [1, 2, 3, 4]),
        pick("Tell-tale dials", "by_hand.telltales", [[0, "None"], 1, 2, 3, 4]),
        handUnit("The dials read in", "by_hand.gauge_unit", ["in", "mm"]),
        pick("Under load, the dials", "by_hand.direction", [[1, "count up"], [-1, "count down"]]),
      ),
      choices("Load is read from", "load_source", [["load", "A load cell's display"], ["pressure", "The jack's pressure gauge"]]),
      fields(
        when(() => !readsPressure(), handUnit("The display reads in", "by_hand.load_unit", UNITS.load)),
        when(readsPressure, handUnit("The gauge reads in", "by_hand.load_unit", UNITS.pressure)),
      ),
      when(readsPressure, stack(el("h3", {}, "Jack calibration"), jack.element)),
    )),
  );
}

/** The footing serves a modulus test's settlement, and two of its keys may already be on the form. */
function asksFor({ name, section }) {
  if (section === "Soil" || name === "footing_depth") return true;
  return kind() === "modulus" && !(basis() === "footing" && ["footing_pressure", "area_ratio"].includes(name));
}

function rigNotice() {
  const link = el("a", { href: "/rig" }, "Rig page");
  if (!rig.rig) return el("p", { class: "notice warn" }, "There is no rig yet. Save this test, then set one up on the ", link, ".");
  const names = rig.rig.channel.map(({ name }) => name).join(", ");
  return el("p", { class: "notice" }, simulatedBadge(rig), ` The rig reads ${names}.`);
}

function offerSchedules() {
  const suits = (schedule) => !schedule.problem && (!schedule.kind || (schedule.kind === "uplift") === (kind() === "uplift"));
  const names = schedules.filter(suits).map(({ name }) => name);
  fill(control("schedule"), names.map((name) => el("option", { value: name }, name)));
  // Even where its file is broken: another schedule must never be chosen unasked.
  choose(control("schedule"), USUAL_SCHEDULE[kind()]);
}

function showChosen() {
  for (const [element, condition] of conditions) element.hidden = !condition();
  const schedule = schedules.find(({ name, problem }) => name === control("schedule").value && !problem);
  $("#about-schedule").hidden = !schedule;
  if (!schedule) return;
  const span = [...new Set([schedule.shortest, schedule.longest])].map(duration).join(" to ");
  setText($("#about-schedule"), `${schedule.stages} stages, up to ${schedule.peak_percent}% of design; holds take ${span}. ${schedule.source}`);
}

const keyed = () => [...form.querySelectorAll("[name]")].filter((input) => input.dataset.key || "quantity" in input);
const isShown = (input) => !input.parentElement.closest("#setup [hidden]");

function read() {
  const request = { kind: kind(), units: typed.units };
  for (const input of keyed().filter(isShown)) {
    const entry = "quantity" in input ? input.quantity : input.value.trim();
    if (!entry) continue;
    const [first, second] = input.name.split(".");
    const value = input.dataset.key === "number" ? numberOrText(entry) : entry;
    if (second) (request[first] ??= {})[second] = value;
    else request[first] = value;
  }
  // Empty, so that what is missing is named beside the fields in sight.
  if (basis() === "footing") request.footing ??= {};
  if (byHand() && readsPressure()) request.by_hand.jack = jack.read() ?? { calibration: [] };
  return request;
}

function refill() {
  control("kind").value = typed.kind ?? "modulus";
  control("basis").value = typed.footing ? "footing" : typed.design_load && !typed.design_stress ? "load" : "stress";
  control("source").value = (draft ? typed.by_hand : !rig.rig) ? "hand" : "rig";
  control("load_source").value = typed.by_hand?.jack && !UNITS.load.includes(typed.by_hand.load_unit ?? "kip") ? "pressure" : "load";
  control("by_hand.top_gauges").value = 2;
  offerSchedules();
  showChosen();
  // A script may have left out the units, which are then not those of this browser's switch.
  const given = { ...typed, by_hand: typed.by_hand && { gauge_unit: "in", load_unit: "kip", ...typed.by_hand } };
  for (const input of keyed().filter(isShown)) {
    const value = input.name.split(".").reduce((within, key) => within?.[key], given);
    if (value == null) continue;
    if ("quantity" in input) input.quantity = value;
    else if (input.options) choose(input, value);
    else input.value = value;
  }
  showChosen();
}

let asked = 0;

async function workOutStress() {
  if (basis() !== "footing") return;
  const [{ footing }, mine] = [read(), ++asked];
  let shown = ["Give all three, and the design stress on top of the pier is worked out here."];
  if (footing.pressure && footing.area_ratio && footing.stiffness_ratio) {
    try {
      const { stress, unit } = await post("/design-stress", footing);
      shown = ["Design stress on top of the pier: ", el("strong", {}, quantity(stress, unit))];
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      shown = [error.status ? "These give no stress. Check the pressure, that Ra is between 0 and 1, and that Rs is 1 or more." : error.message];
    }
  }
  if (mine === asked) fill($("#worked"), shown);
}

/** The service names the usual key for a missing design value, which may not be the one in sight. */
function besideWhatIsShown(error) {
  const [shown, hidden] = basis() === "load" ? ["design_load", "design_stress"] : ["design_stress", "design_load"];
  const { fields = {} } = error;
  if (hidden in fields) fields[shown] = "is missing; give it";
  delete fields[hidden];
  if ("rods" in fields) fields["rods.diameter"] = fields.rods;
  delete fields.rods;
  throw error;
}

async function save() {
  const request = read();
  const saved = await (draft ? put(`/tests/${testId}`, request) : post("/tests", request)).catch(besideWhatIsShown);
  for (const key of REMEMBERED) localStorage.setItem(key, request[key] ?? "");
  location.assign(`/tests/${saved.id}/prepare`);
}

if (draft && draft.status !== "draft") {
  fill($("main"), el("h1", {}, draft.name),
    el("p", { class: "notice warn" }, "The set-up is fixed once a test has started. ", el("a", { href: `/tests/${testId}` }, "See the test.")));
} else {
  build();
  refill();
  if (draft) {
    setText($("h1"), "Change the set-up");
    $("#cancel").href = `/tests/${testId}/prepare`;
  }
  form.addEventListener("input", ({ target }) => {
    if (target.name === "kind") offerSchedules();
    showChosen();
    if (target.closest("#design")) workOutStress();
  });
  onUnits(workOutStress);
  onSubmit(form, save);
  form.hidden = false;
  workOutStress();
}
