// One test as the engineer reads it: live, and read-only.
import { chart } from "../lib/chart.js";
import { creepCurves, loadCurve, pressing, timeCurves } from "../lib/curves.js";
import { $, badge, el, fill, setText, simulatedBadge } from "../lib/dom.js";
import { figures, KINDS, numberCell, verdictOf } from "../lib/findings.js";
import { clock, dateTime, duration, number, OUTCOMES, quantity, sentence, STATUSES } from "../lib/format.js";
import { mirror } from "../lib/mirror.js";
import { onUnits, setTitle, testId, trouble } from "../lib/shell.js";

const ROUTINE = new Set(["stage_started", "hold_started", "hold_met", "advance"]);
const MARKED = new Set(["note", "photo", "override", "unload", "abort", "add_stage", "gap", "resumed", "alarm"]);
const PHASES = { loading: "Loading", unloading: "Rebound", reloading: "Reloading" };
const VERDICT_NOTES = {
  pass: "Every check is met.",
  fail: "The pier does not meet its design. See the checks.",
  review: "An engineer must weigh the checks and warnings.",
  incomplete: "The test ended before it proved the design.",
};

const draw = Object.fromEntries(["curve", "deflection", "load", "creep"].map((name) => [name, chart($(`#${name}`))]));
let stop, latest, lostAt, shownResult, logged;

const pair = ([label, text]) => el("div", {}, el("dt", {}, label), el("dd", {}, text));

function showHeading({ state, result, events }) {
  const { design, units } = result;
  setTitle(state.name);
  setText($("#name"), state.name);
  fill($("#badges"), badge(...STATUSES[state.status]), simulatedBadge(state));
  const link = (page, text) => el("a", { class: "button", href: `/tests/${testId}/${page}` }, text);
  fill($("#links"), state.status === "running" && link("run", "Open the console"), state.status === "draft" && link("prepare", "Prepare and start"));
  const about = [
    state.project,
    `${KINDS[state.kind]} test${state.by_hand ? " by hand readings" : ""}`,
    design.diameter && `${Number(design.diameter.toFixed(1))} ${units.deflection} pier`,
    state.schedule && `Schedule: ${state.schedule}`,
    state.technician && `Technician: ${state.technician}`,
    dateTime(events[0]?.utc ?? state.created),
  ];
  setText($("#about"), about.filter(Boolean).join(" · "));
}

function showVerdict({ state: { status }, result }) {
  const [words, tone] = verdictOf(status, result.verdict);
  const open = status === "running" || status === "draft";
  $("#verdict-box").className = `${tone} ${open ? "provisional" : ""}`;
  setText($("#verdict"), words);
  const pending = status === "draft" ? "The test has not started." : "Not final: the test is still running.";
  const final = VERDICT_NOTES[result.verdict] ?? "A verdict needs the design values and a held stage.";
  setText($("#verdict-note"), open ? pending : `${status === "aborted" ? "The test was aborted. " : ""}${final}`);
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

function showStages({ result, events }) {
  const { units, design, seating } = result;
  const has = (key) => result.stages.some((stage) => stage[key] != null);
  const measure = (label, key, unit) => [`${label} (${unit})`, (stage) => number(stage[key], unit)];
  const columns = [
    ["% of design", (stage) => (stage.target == null || !design.load ? "–" : ((100 * stage.target) / design.load).toFixed(0))],
    measure("Load", "load", units.load),
    pressing([result]) === "stress" && measure("Stress", "stress", units.stress),
    measure("Top", "deflection", units.deflection),
    has("telltale") && measure("Tell-tale", "telltale", units.deflection),
    has("modulus") && measure("Modulus", "modulus", units.modulus),
    ["Hold (min)", (stage) => stage.hold?.duration.toFixed(1) ?? "–"],
    [`Creep (${units.deflection})`, (stage) => number(stage.hold?.creep, units.deflection, 1)],
  ].filter(Boolean);
  const heading = (text, kind) => el("th", { scope: "col", class: kind }, text);
  // The log numbers stages as the schedule does, so the two counts part where stages were skipped or added.
  const ended = events.filter(({ kind, data }) => kind === "stage_ended" && !data.seating && data.readings.length);
  const inLog = (i) => (ended[i] && ended[i].data.stage !== i + 1 ? ` (${ended[i].data.stage} in the log)` : "");
  const row = (stage, i) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, `${i + 1} `, el("span", { class: "soft" }, PHASES[stage.phase], inLog(i))),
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

/** Newest first. Entries are only ever added, so that photos load once. */
function showLog({ events }) {
  if (logged === 0) fill($("#log"));
  for (const event of events.slice(logged)) $("#log").prepend(logEntry(event));
  logged = events.length;
}

function logEntry({ kind, time, utc, message, data }) {
  const photo = kind === "photo" && `/api/v1/tests/${testId}/attachments/${encodeURIComponent(data.attachment)}`;
  const classes = [ROUTINE.has(kind) && "routine", MARKED.has(kind) && "marked", kind === "alarm" && "alarm"];
  return el(
    "li",
    { class: classes.filter(Boolean).join(" ") },
    el("span", {}, clock(time)),
    el("time", { class: "soft", datetime: utc }, dateTime(utc)),
    el("div", {}, message, photo && el("a", { href: photo }, el("img", { src: photo, loading: "lazy", alt: `Photo: ${data.text || "no caption"}` }))),
  );
}

function showNow() {
  const lost = lostAt && `CONNECTION LOST at ${lostAt.toLocaleTimeString()}. This page is not up to date. Trying again…`;
  const warning = lost || (latest?.state.stale ? "STALE READING: the rig gives no fresh load or deflection." : "");
  trouble(warning);
  if (!latest) return;
  const { sample, stage, units, zero, status, time, alarms, by_hand } = latest.state;
  const moved = (key) => (sample?.[key] == null ? null : sample[key] - (zero?.[key] ?? 0));
  const now = { load: sample?.load, deflection: moved("deflection") };
  const fresh = status === "running" && !warning && now.load != null && now.deflection != null;
  draw.curve(loadCurve(latest.result, fresh && now));
  $("#now").hidden = status !== "running";
  $("#now").classList.toggle("stale", Boolean(warning));
  const readings = [
    [stage.seating ? "Seating" : `Stage ${stage.index}`, `${stage.percent}% of design`],
    [`Load, target ${quantity(stage.target, units.load)}`, quantity(now.load, units.load)],
    ["Top of pier", quantity(now.deflection, units.deflection)],
    moved("telltale") != null && ["Tell-tale", quantity(moved("telltale"), units.deflection)],
    [`Held, of ${duration(stage.min_hold)}`, `${clock(stage.held)}${stage.may_advance ? ", met" : ""}`],
    stage.creep_limit != null && [`Creep, limit ${quantity(stage.creep_limit, units.deflection, 1)}`, quantity(stage.creep, units.deflection, 1)],
    by_hand && sample ? ["Last read", `${clock(time - sample.time)} ago`] : ["Running for", clock(time)],
  ];
  fill($("#readings"), readings.filter(Boolean).map(pair));
  fill($("#alarms"), alarms.map(({ message }) => el("p", { class: "notice bad" }, el("strong", {}, "Alarm: "), message)));
}

function show(copy) {
  latest = copy;
  $("#review").hidden = false;
  if (copy.result !== shownResult?.result || copy.state.status !== shownResult.status) {
    shownResult = { result: copy.result, status: copy.state.status };
    for (const part of [showHeading, showVerdict, showStages]) part(copy);
    setText($("#curve-title"), `${sentence(pressing([copy.result]))} against deflection`);
  }
  showLog(copy);
  showNow();
  const { deflection, load } = timeCurves(copy);
  draw.deflection(deflection);
  draw.load(load);
  draw.creep(creepCurves(copy.creep));
}

function start() {
  stop?.();
  logged = 0;
  stop = mirror(testId, {
    onChange: show,
    onState: showNow,
    onLink(up) {
      lostAt = up ? null : (lostAt ?? new Date());
      showNow();
    },
    onMissing() {
      setText($("#name"), "No such test");
      fill($("#about"), "No test has this address. ", el("a", { href: "/" }, "See the list of tests"), ".");
    },
  });
}

$("#routine").addEventListener("change", ({ target }) => $("#log").classList.toggle("everything", target.checked));
onUnits(start);
start();
