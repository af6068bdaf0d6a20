// Fills a page's verdict, checks and stage table, for a stored test or a sheet. It goes with result.css.
import { pressing } from "./curves.js";
import { depthCards } from "./depth.js";
import { $, badge, el, fill, setText } from "./dom.js";
import { figures, numberCell, verdictOf } from "./findings.js";
import { number, OUTCOMES, quantity, sentence } from "./format.js";

const PHASES = { loading: "Loading", unloading: "Rebound", reloading: "Reloading" };
const VERDICT_NOTES = {
  pass: "Every check that was measured is met.",
  fail: "The pier does not meet its design. See the checks.",
  review: "An engineer must weigh the checks and warnings.",
  incomplete: "The test ended before it proved the design.",
};

export const pair = ([label, text, automatic]) => el("div", {}, el("dt", {}, label), el("dd", {}, text, automatic && el("small", {}, `Automatic: ${automatic}`)));

export function showVerdict(result, status) {
  const [words, tone] = verdictOf(status, result.verdict);
  const open = status === "running" || status === "draft";
  $("#verdict-box").className = `${tone} ${open ? "provisional" : ""}`;
  setText($("#verdict"), words);
  const pending = status === "draft" ? "The test has not started." : "Not final: the test is still running.";
  const final = VERDICT_NOTES[result.verdict] ?? "A verdict needs the design values and a held stage.";
  const adjusted = result.automatic ? ` Adjusted by the engineer; the automatic verdict is ${result.automatic.verdict ?? "none"}.` : "";
  setText($("#verdict-note"), (open ? pending : `${status === "aborted" ? "The test was aborted. " : ""}${final}`) + adjusted);
  fill($("#depth"), depthCards(result));
  fill($("#figures"), figures(result).map(pair));
  fill($("#checks"), result.checks.map((check) => checkRow(check, result)));
  const warnings = result.warnings.filter(({ code }) => code !== "running").sort((a, b) => b.review - a.review);
  fill(
    $("#warnings"),
    warnings.map(({ message, review }) => el("p", { class: `notice ${review ? "warn" : ""}` }, review && el("strong", {}, "Review: "), message)),
  );
  $("#checks-card").hidden = status === "draft" || !(result.checks.length || warnings.length);
}

function checkRow({ value, limit, met, unit, rule }, { running, verdict }) {
  // A check without a unit counts faults, and more loading cannot mend those.
  const toCome = running && (met === null || (!met && unit && verdict === "incomplete"));
  let mark = met ? [running ? "Met so far" : "Met", running ? "" : "good"] : ["Not met", "bad"];
  if (toCome) mark = ["Not yet"];
  else if (met === null) mark = ["Not measured"];
  const against = `limit ${quantity(limit, unit)}`;
  let measured = value == null ? sentence(against) : `${quantity(value, unit)}, ${against}`;
  if (!unit) measured = value == null ? "" : `${value} found`;
  return el("li", {}, badge(...mark), el("span", {}, rule), el("span", { class: "soft" }, measured));
}

/** `aside(i)` adds words to the name of a stage. */
export function showStages(result, aside = () => "") {
  const { units, design, seating } = result;
  const has = (key) => result.stages.some((stage) => stage[key] != null);
  const measure = (label, key, unit) => [`${label} (${unit})`, (stage) => number(stage[key], unit)];
  const columns = [
    ["% of design", (stage) => (stage.target == null || !design.load ? "–" : ((100 * stage.target) / design.load).toFixed(0))],
    (has("load") || !has("stress")) && measure("Load", "load", units.load),
    pressing([result]) === "stress" && measure("Stress", "stress", units.stress),
    measure("Top", "deflection", units.deflection),
    has("net_deflection") && measure("Less rod stretch", "net_deflection", units.deflection),
    has("telltale") && measure("Tell-tale", "telltale", units.deflection),
    has("modulus") && measure("Modulus", "modulus", units.modulus),
    ["Hold (min)", (stage) => stage.hold?.duration.toFixed(1) ?? "–"],
    [`Creep (${units.deflection})`, (stage) => number(stage.hold?.creep, units.deflection, 1)],
  ].filter(Boolean);
  const heading = (text, kind) => el("th", { scope: "col", class: kind }, text);
  const row = (stage, i) =>
    el(
      "tr",
      { class: stage.excluded && "excluded" },
      el("th", { scope: "row" }, `${i + 1} `, el("span", { class: "soft" }, PHASES[stage.phase], aside(i), stage.excluded && ", excluded")),
      columns.map(([, cell]) => numberCell(cell(stage))),
      el("td", {}, stage.hold?.outcome ? badge(...OUTCOMES[stage.hold.outcome]) : "–"),
    );
  fill(
    $("#stages"),
    el("thead", {}, el("tr", {}, heading("Stage"), columns.map(([label]) => heading(label, "number")), heading("Outcome"))),
    el("tbody", {}, result.stages.map(row)),
  );
  const seated = seating && `Deflections leave out ${quantity(seating.deflection, units.deflection, 1)} of seating under ${quantity(seating.load, units.load)}.`;
  setText($("#seating"), [result.stages.length ? "Creep is over the last creep window of the hold." : "No stage has ended.", seated].filter(Boolean).join(" "));
}
