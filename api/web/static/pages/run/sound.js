// The technician's eyes are on the jack: a rising chime for a met hold, a harsh two-tone for an alarm.
import { el, setText } from "../../lib/dom.js";

const TUNES = {
  met: { wave: "triangle", notes: [784, 988, 1175, 1568] },
  prompt: { wave: "triangle", notes: [1175, 0, 1175] },
  alarm: { wave: "square", notes: [1400, 900, 1400, 900, 1400, 900] },
};
const NOTE_SECONDS = 0.18;
const ALARM_EVERY_MS = 20_000;
const PROMPT_AT_MOST_EVERY_MS = 15_000;

let audio, heard;
let muted = false;
const played = { alarm: -Infinity, prompt: -Infinity };

const audible = () => audio?.state === "running" && !muted;

export const soundButton = el("button", { type: "button", onclick: toggle });

function showButton() {
  setText(soundButton, audible() ? "Sound is on" : "Turn sound on");
  soundButton.className = audible() ? "" : "primary";
}

/** A browser makes no sound until the page has been touched, so the button says when it cannot. */
async function wake() {
  audio ??= Object.assign(new AudioContext(), { onstatechange: showButton });
  await audio.resume();
  showButton();
}

async function toggle() {
  muted = audible();
  await wake();
  play("prompt");
}

function play(name) {
  played[name] = performance.now();
  if (!audible()) return;
  TUNES[name].notes.forEach((frequency, place) => {
    if (!frequency) return;
    const note = new OscillatorNode(audio, { type: TUNES[name].wave, frequency });
    note.connect(new GainNode(audio, { gain: 0.5 })).connect(audio.destination);
    note.start(audio.currentTime + place * NOTE_SECONDS);
    note.stop(audio.currentTime + (place + 1) * NOTE_SECONDS);
  });
}

/** Sounds for what has changed since the last state. Null stands for a lost connection. */
export function listen(state) {
  const standing = state?.alarms.filter((alarm) => !alarm.acknowledged && (state.status === "running" || alarm.code === "storage"));
  const now = {
    alarms: standing?.map((alarm) => alarm.key) ?? ["connection"],
    met: state?.stage.may_advance ? state.stage.index : null,
    action: state?.instruction.action,
  };
  const since = (name) => performance.now() - played[name];
  if (now.alarms.some((key) => !heard?.alarms.includes(key) || since("alarm") > ALARM_EVERY_MS)) play("alarm");
  else if (now.met != null && now.met !== heard?.met) play("met");
  else if (["read", "top_up"].includes(now.action) && now.action !== heard?.action && since("prompt") > PROMPT_AT_MOST_EVERY_MS) play("prompt");
  heard = now;
}

for (const touch of ["click", "keyup"]) {
  addEventListener(touch, ({ target }) => target === soundButton || wake());
}
if (navigator.userActivation?.hasBeenActive) wake();
showButton();
