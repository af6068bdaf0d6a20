// How far behind the office is. Never an alarm: the laptop holds every reading, and the test goes on.
import { get } from "./api.js";
import { badge, el, fill } from "./dom.js";
import { duration, sentence } from "./format.js";

const REFRESH_MS = 3000;
const LIVE_WITHIN_MINUTES = 0.25;

function describe({ fault, waiting, tests }, id) {
  const ours = id ? tests.filter((test) => test.id === id) : tests;
  const refused = ours.find((test) => test.refusal);
  if (refused) return [`Office refuses ${id ? "this test" : refused.name}`, "bad", refused.refusal];
  const behind = Math.max(0, ...ours.map((test) => test.behind ?? 0));
  const unknown = ours.some((test) => test.behind == null) || (!id && waiting > tests.length);
  if (behind > LIVE_WITHIN_MINUTES) return [`Office ${duration(behind)} behind`, "warn", fault];
  if (fault) return ["Office not reached", "warn", fault];
  return unknown ? ["Sending to the office", "busy"] : ["Office up to date", "good"];
}

/** Keeps `place` filled, for test `id` or for all. It stays empty where nothing is uploaded. */
export async function watchUplink(place, id) {
  const uplink = await get("/uplink").catch(() => null);
  if (uplink && !uplink.office) return place.remove();
  const [text, tone, cause] = uplink ? describe(uplink, id) : [];
  // On the running screen there is room only for a cause that needs a person.
  const told = !id || tone === "bad";
  place.title = cause ?? "";
  fill(place, text && badge(text, tone), told && cause && el("span", { class: "hint" }, ` ${sentence(cause)}`));
  setTimeout(watchUplink, REFRESH_MS, place, id);
}
