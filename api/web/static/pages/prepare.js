// The schedule, the pre-flight check, and the button that starts the test.
import { Refusal, get, post } from "../lib/api.js";
import { $, badge, el, fill, setText, simulatedBadge } from "../lib/dom.js";
import { duration, number, quantity, sentence } from "../lib/format.js";
import { onSubmit } from "../lib/forms.js";
import { onUnits, setTitle, testId, trouble } from "../lib/shell.js";

const REFRESH_MS = 1000;
const ROOMY_ROWS = 18;
// In the order that they are listed.
const OUTCOMES = { fail: ["Failed", "bad"], not_checked: ["Not checked", "warn"], pass: ["OK", "good"] };

const path = `/tests/${testId}`;
let setup, shownSetup;
let failed = [];

function showFacts() {
  const { units, typed } = setup;
  const facts = {
    Project: setup.project,
    Technician: setup.technician,
    Test: sentence(setup.kind) + (setup.by_hand ? ", by hand" : ""),
    Diameter: typed.diameter,
    "Design stress": setup.design_stress && quantity(setup.design_stress, units.stress),
    "Design modulus": typed.design_modulus,
    "Design load": quantity(setup.design_load, units.load),
    "Peak load": quantity(Math.max(...setup.plan.map(({ target }) => target)), units.load),
    Shortest: duration(setup.shortest),
    Longest: duration(setup.longest),
  };
  fill($("#facts"), Object.entries(facts).map(([term, value]) => value ? el("div", {}, el("dt", {}, term), el("dd", {}, value)) : null));
}

function showStages() {
  const { plan, units } = setup;
  const has = (key) => plan.some((stage) => stage[key] != null);
  const columns = [
    ["% of design", (stage) => String(stage.percent)],
    [`Load (${units.load})`, (stage) => number(stage.target, units.load), "target"],
    has("target_pressure") && [`Jack (${units.pressure})`, (stage) => number(stage.target_pressure, units.pressure), "target"],
    has("target_stress") && [`Stress (${units.stress})`, (stage) => number(stage.target_stress, units.stress)],
    ["Shortest hold", (stage) => (stage.min_hold ? duration(stage.min_hold) : "–")],
    has("max_hold") && ["Longest hold", (stage) => (stage.max_hold == null ? "–" : duration(stage.max_hold))],
  ].filter(Boolean);
  const peak = Math.max(...plan.map(({ percent }) => percent));
  const first = plan[0].seating ? 0 : 1;
  fill($("#stages"),
    el("thead", {}, el("tr", {}, el("th", { scope: "col" }, "Stage"), columns.map(([title]) => el("th", { scope: "col", class: "number" }, title)))),
    el("tbody", {}, plan.map((stage) => el("tr", { class: stage.percent === peak && "peak" },
      el("th", { scope: "row" }, stage.seating ? "Seating" : String(stage.index + first)),
      columns.map(([, cell, style = ""]) => el("td", { class: `number ${style}` }, cell(stage)))))));
  $("#stages").classList.toggle("long", plan.length > ROOMY_ROWS);
  setText($("#rule"), [
    `Keep the load within ${quantity(setup.band, units.load)} of its target.`,
    has("max_hold") && `After its shortest hold, a stage ends once the pier moves less than ${quantity(setup.creep_limit, units.deflection, 1)} per ${duration(setup.creep_window)}, or at its longest hold.`,
    has("target_pressure") && plan.some((stage) => stage.target_pressure == null) && "A dash under Jack is a load outside the calibration table.",
    "Times leave out pumping.",
  ].filter(Boolean).join(" "));
}

function showSetup() {
  if (shownSetup === (shownSetup = JSON.stringify(setup))) return;
  const isDraft = setup.status === "draft";
  setTitle(setup.name);
  setText($("#name"), setup.name);
  fill($("#marks"), simulatedBadge(setup));
  setText($("#schedule-title"), `Schedule: ${setup.schedule}`);
  setText($("#before-start"), setup.by_hand
    ? "Start with no load on the jack. You are asked for the zero readings first."
    : "Start with no load on the jack. The gauges are zeroed as you press.");
  showFacts();
  showStages();
  $("#preflight").hidden = $("#edit").hidden = !isDraft;
  $("#to-rig").hidden = setup.by_hand;
  $("#started").hidden = isDraft;
  $("#go-on").href = setup.status === "running" ? `${path}/run` : path;
  setText($("#go-on"), setup.status === "running" ? "Go to the running test" : "See the result");
  $("#prepare").hidden = false;
}

function showChecks(checks) {
  const of = (outcome) => checks.filter((check) => check.outcome === outcome);
  const count = (some) => `${some.length} ${some.length === 1 ? "check" : "checks"}`;
  const unchecked = of("not_checked");
  failed = of("fail");
  fill($("#checks"), Object.keys(OUTCOMES).flatMap(of).map(({ outcome, title, value, limit, cure }) =>
    el("li", { class: outcome }, badge(...OUTCOMES[outcome]), el("strong", {}, title),
      (value || limit) && el("p", { class: "hint" }, [value, limit].filter(Boolean).join(" · ")),
      cure && el("p", { class: "cure" }, cure))));
  const [tone, words] = failed.length ? ["bad", `Not ready: ${count(failed)} failed.`]
    : unchecked.length ? ["warn", `Nothing failed, but ${count(unchecked)} could not be made.`]
    : ["good", "Ready: every check passed."];
  showVerdict(tone, words);
  setText($("#start"), failed.length ? "Start despite this…" : "Start the test");
  $("#start").className = `big ${failed.length ? "danger" : "ready"}`;
  $("#start").disabled = false;
}

function showVerdict(tone, words) {
  $("#verdict").className = `notice ${tone}`;
  setText($("#verdict"), words);
}

async function refresh() {
  setup = await get(`${path}/setup`);
  showSetup();
  if (setup.status === "draft") showChecks((await get(`${path}/preflight`)).checks);
}

async function keepFresh() {
  try {
    await refresh();
    trouble();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // 409 is a test that has just been started, which the next look shows.
    if (error.status !== 409) {
      trouble(sentence(error.message));
      showVerdict("bad", "The checks cannot be made just now.");
      fill($("#checks"));
      Object.assign($("#start"), { disabled: true, className: "big" });
    }
    if (error.status === 404) return;
  }
  setTimeout(keepFresh, REFRESH_MS);
}

async function start(details) {
  await post(`${path}/commands`, { command: "start", ...details });
  location.assign(`${path}/run`);
}

const failures = () => failed.map(({ title, value }) => `${title} (${value})`).join("; ");

onSubmit($("#start-form"), async () => {
  await refresh();
  if (!failed.length) return start({ by: setup.technician });
  setText($("#failed"), `Failed: ${failures()}.`);
  $("#by").value ||= setup.technician;
  $("#anyway").showModal();
});

onSubmit($("#anyway-form"), () => {
  const [by, reason] = [$("#by").value.trim(), $("#reason").value.trim()];
  const fields = { ...(!by && { by: "give your name" }), ...(!reason && { reason: "say why the test should start" }) };
  if (!by || !reason) throw new Refusal(422, { detail: "a name and a reason are needed", fields });
  return start({ by, reason: failed.length ? `${reason} [Failed: ${failures().slice(0, 1500)}]` : reason });
});

$("#edit").href = `${path}/edit`;
$("#back").addEventListener("click", () => $("#anyway").close());
$("#print").addEventListener("click", () => print());
onUnits(refresh);
keepFresh();
