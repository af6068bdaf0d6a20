// Numbers, times and states as the pages print them.

const DECIMALS = { kip: 1, kN: 1, in: 3, mm: 2, ksf: 1, kPa: 0, pci: 0, "MPa/m": 1, psi: 0, bar: 1, MPa: 2, lbf: 0 };

/** A dash for what is not known. `finer` adds decimals, as creep needs. */
export function number(value, unit, finer = 0) {
  if (value == null) return "–";
  const text = value.toFixed((DECIMALS[unit] ?? 2) + finer);
  return Number(text) === 0 ? text.replace("-", "") : text.replace("-", "−");
}

export const quantity = (value, unit, finer = 0) => (value == null ? "–" : `${number(value, unit, finer)} ${unit}`);

/** 75.5 minutes is "1:15:30"; 5.5 is "5:30". */
export function clock(minutes) {
  const seconds = Math.max(Math.floor(minutes * 60 + 1e-3), 0);
  const two = (part) => String(part).padStart(2, "0");
  const [h, m, s] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return h ? `${h}:${two(m)}:${two(s)}` : `${m}:${two(s)}`;
}

/** 75 minutes is "1 h 15 min". */
export function duration(minutes) {
  if (minutes > 0 && minutes < 1) return `${Math.round(minutes * 60)} s`;
  const whole = Math.round(minutes);
  const [h, m] = [Math.floor(whole / 60), whole % 60];
  return [h && `${h} h`, (m || !h) && `${m} min`].filter(Boolean).join(" ");
}

export const ago = (minutes) => (minutes < 1 / 12 ? "just now" : `${duration(minutes)} ago`);

export const dateTime = (utc) => new Date(utc).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

// Each is the word and the tone of a badge.
export const STATUSES = { draft: ["Not started", ""], running: ["Running", "busy"], finished: ["Finished", ""], aborted: ["Aborted", "warn"] };
export const VERDICTS = { pass: ["Pass", "good"], fail: ["Fail", "bad"], review: ["Review", "warn"], incomplete: ["Incomplete", ""] };
export const OUTCOMES = { creep_met: ["Creep met", "good"], max_duration: ["Maximum hold", "busy"], timed: ["Timed", ""], cut_short: ["Cut short", "warn"] };
