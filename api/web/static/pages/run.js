// The technician's screen. It keeps nothing of its own: each state from the service redraws it.
import { get } from "../lib/api.js";
import { $, badge, el, fill, setText, simulatedBadge } from "../lib/dom.js";
import { clock, duration } from "../lib/format.js";
import { follow } from "../lib/live.js";
import { mayOperate, onUnits, setTitle, testId, trouble } from "../lib/shell.js";
import { watchUplink } from "../lib/uplink.js";
import { command, onAnswer, unload } from "./run/actions.js";
import { actionButtons, alarmButtons } from "./run/buttons.js";
import { showHandForm } from "./run/hand.js";
import { finishReset } from "./run/remedies.js";
import { listen, soundButton } from "./run/sound.js";
import { showGauges, showTiles } from "./run/tiles.js";

const TONES = { pump: "warn", release: "warn", top_up: "warn", read: "warn", hold: "busy", advance: "good", finish: "good", check: "bad", stop: "bad", reset: "warn" };
const events = new Map();
const drawn = new Map();
let state, stopFollowing;

/** Redraws only on change, since replacing a button under a finger would swallow the press. */
function redraw(selector, basis, draw) {
  const key = JSON.stringify(basis);
  if (drawn.get(selector) !== key) fill($(selector), draw());
  drawn.set(selector, key);
}

function show(next) {
  // A command's answer can overtake the stream.
  if (state && next.last_event < state.last_event) return;
  state = next;
  // Only the laptop on site can lead the test.
  if (state.elsewhere) return location.replace(`/tests/${testId}`);
  setText($("#name"), state.name);
  setTitle(`${state.instruction.text} · ${state.name}`);
  const elapsed = duration(Math.floor(state.time));
  redraw("#badges", [state.simulated, elapsed], () => [simulatedBadge(state), badge(`Elapsed ${elapsed}`)]);
  redraw("#stages", [state.plan, state.stage.index, state.status], stageMarks);
  redraw("#alarms", [state.alarms.map(({ since, ...shown }) => shown), state.status], () => (state.status === "running" ? state.alarms : state.alarms.filter((alarm) => alarm.code === "storage")).map(alarmRow));
  redraw("#actions", state.status, () => [actionButtons(state, () => state), soundButton]);
  document.body.classList.toggle("stale", state.stale);
  showInstruction();
  showTiles(state);
  showGauges(state);
  showHandForm(state);
  listen(state);
}

function stageMarks() {
  const place = state.plan.findIndex((stage) => stage.index === state.stage.index);
  const now = state.status === "finished" ? state.plan.length : place;
  return state.plan.map((stage, position) =>
    el("li", { class: position < now && "past", "aria-current": position === now && "step" }, position === now ? `Stage ${stage.index}: ${stage.percent}%` : `${stage.percent}`),
  );
}

function alarmRow(alarm) {
  return el("div", { class: `row alarm ${alarm.acknowledged ? "acknowledged" : ""}` }, el("p", {}, alarm.message), alarmButtons(alarm, () => state));
}

/** The one button beside the instruction. */
function nextStep() {
  const { stage, instruction, gauges } = state;
  if (instruction.action === "stop") return { label: "Unload…", press: () => unload(state) };
  if (instruction.action === "reset") {
    const gauge = gauges.find(({ aside }) => aside === "lifted").name;
    return { label: "Done", press: () => finishReset(state, gauge) };
  }
  if (stage.shimming === "unloading") return { label: "Cancel re-shim", press: () => command({ command: "reshim", cancel: true }) };
  if (!stage.may_advance) return null;
  return { label: stage.next_target == null ? "Finish test" : "Next stage", press: () => command({ command: "advance", stage: stage.index }) };
}

function showInstruction() {
  const { action, text } = state.instruction;
  $("#now").className = TONES[action] ?? "";
  setText($("#instruction"), text);
  const step = nextStep();
  $("#go").hidden = !step;
  setText($("#go"), step?.label ?? "");
  const onward = { start: mayOperate && ["Before you start", `/tests/${testId}/prepare`], done: ["See the result", `/tests/${testId}`] }[action];
  $("#onward").hidden = !onward;
  if (onward) {
    setText($("#onward"), onward[0]);
    $("#onward").href = onward[1];
  }
}

function showLink(up) {
  document.body.classList.toggle("cut-off", !up);
  trouble(up ? "" : "NO CONNECTION to piertest. The numbers below are old. Keep the load, and start piertest again if it has closed.");
  if (up) return;
  $("#now").className = "bad";
  $("#go").hidden = true;
  setText($("#instruction"), "No connection. Reconnecting…");
  listen(null);
}

function logEvent(event) {
  if (events.has(event.number)) return;
  events.set(event.number, event);
  $("#log ol").prepend(el("li", {}, el("time", {}, clock(event.time)), event.message));
  setText($("#last-event"), event.message);
}

async function connect() {
  stopFollowing?.();
  try {
    const now = await get(`/tests/${testId}`);
    const log = await get(`/tests/${testId}/events`);
    events.clear();
    fill($("#log ol"));
    log.events.forEach(logEvent);
    show(now);
    stopFollowing?.();
    stopFollowing = follow(testId, { after: now.sample?.seq ?? 0, onState: show, onEvent: logEvent, onLink: showLink, onEnd: refresh });
  } catch (error) {
    if (error.status !== 0) throw error;
    showLink(false);
    setTimeout(connect, 1000);
  }
}

/** The stream ends with the test, but notes may still be added. */
async function refresh() {
  show(await get(`/tests/${testId}`));
  (await get(`/tests/${testId}/events`, { after: events.size })).events.forEach(logEvent);
}

async function keepScreenOn() {
  if (document.visibilityState === "visible") await navigator.wakeLock?.request("screen").catch(() => {});
}

$("#go").addEventListener("click", () => nextStep()?.press());
onAnswer((answer) => (answer.status === "running" ? show(answer) : refresh()));
onUnits(connect);
document.addEventListener("visibilitychange", keepScreenOn);
watchUplink($("#uplink"), testId);
keepScreenOn();
connect();
