// One test as the engineer reads it: live, with room for their own decisions.
import { chart } from "../lib/chart.js";
import { creepCurves, loadCurve, pressing, timeCurves } from "../lib/curves.js";
import { $, badge, el, fill, setText, simulatedBadge } from "../lib/dom.js";
import { showDownloads } from "../lib/downloads.js";
import { KINDS } from "../lib/findings.js";
import { ago, clock, dateTime, duration, quantity, sentence, STATUSES } from "../lib/format.js";
import { mirror } from "../lib/mirror.js";
import { pair, showStages, showVerdict } from "../lib/result.js";
import { mayOperate, onUnits, setTitle, testId, trouble } from "../lib/shell.js";
import { note, onAnswer } from "./run/actions.js";
import { endedStages, showAdjustments } from "./review/adjustments.js";

const ROUTINE = new Set(["stage_started", "hold_started", "hold_met", "advance"]);
const MARKED = new Set(["note", "photo", "override", "unload", "abort", "add_stage", "gap", "resumed", "alarm", "exclude_reading", "set_yield", "set_breaks", "withdraw_adjustment"]);

const draw = Object.fromEntries(["curve", "deflection", "load", "creep"].map((name) => [name, chart($(`#${name}`))]));
let stop, latest, lostAt, shownResult, logged;

showDownloads($("#downloads"));

function showHeading({ state, result, events }) {
  const { design, units } = result;
  setTitle(state.name);
  setText($("#name"), state.name);
  fill($("#badges"), badge(...STATUSES[state.status]), simulatedBadge(state));
  const link = (page, text) => el("a", { class: "button", href: `/tests/${testId}/${page}` }, text);
  const addNote = mayOperate && el("button", { type: "button", onclick: () => note({ technician: "" }) }, "Add a note");
  fill($("#links"), addNote, !state.elsewhere && [state.status === "running" && link("run", "Open the console"), mayOperate && state.status === "draft" && link("prepare", "Prepare and start")]);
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

function showResult({ state, result, events }) {
  // The log numbers stages as the schedule does, so the two counts part where stages were skipped or added.
  const ended = endedStages(events);
  const inLog = (i) => (ended[i] && ended[i].data.stage !== i + 1 ? ` (${ended[i].data.stage} in the log)` : "");
  showVerdict(result, state.status);
  showStages(result, inLog);
  showAdjustments({ result, events }, start);
}

/** Newest first. Entries are only ever added, so that photos load once. */
function showLog({ events, officeEvents }) {
  if (!logged.size) fill($("#log"));
  const fresh = [...events, ...officeEvents].filter((event) => !logged.has(event.number));
  for (const event of fresh.sort((a, b) => a.after - b.after)) {
    $("#log").prepend(logEntry(event));
    logged.add(event.number);
  }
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

function staleness({ elsewhere, sample, time }) {
  if (!elsewhere || !sample || sample.load == null || sample.deflection == null) return "STALE READING: the rig gives no fresh load or deflection.";
  return `NOT LIVE: the last reading from site was ${ago(time - sample.time)}. The link may be down; the laptop keeps recording.`;
}

function showNow() {
  const lost = lostAt && `CONNECTION LOST at ${lostAt.toLocaleTimeString()}. This page is not up to date. Trying again…`;
  const warning = lost || (latest?.state.stale ? staleness(latest.state) : "");
  trouble(warning);
  if (!latest) return;
  const { sample, stage, units, zero, status, time, alarms, by_hand, elsewhere } = latest.state;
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
    (by_hand || elsewhere) && sample ? ["Last read", `${clock(time - sample.time)} ago`] : ["Running for", clock(time)],
  ];
  fill($("#readings"), readings.filter(Boolean).map(pair));
  fill($("#alarms"), alarms.map(({ message }) => el("p", { class: "notice bad" }, el("strong", {}, "Alarm: "), message)));
}

function show(copy) {
  latest = copy;
  $("#review").hidden = false;
  if (copy.result !== shownResult?.result || copy.state.status !== shownResult.status) {
    shownResult = { result: copy.result, status: copy.state.status };
    for (const part of [showHeading, showResult]) part(copy);
    setText($("#curve-title"), `${sentence(pressing([copy.result]))} against deflection`);
  }
  showLog(copy);
  showNow();
  const { deflection, load } = timeCurves(copy);
  draw.deflection(deflection);
  draw.load(load);
  draw.creep(creepCurves({ holds: copy.holds, units: copy.state.units }));
}

function start() {
  stop?.();
  logged = new Set();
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
onAnswer(start);
onUnits(start);
start();
