// Calls to /api/v1, in the units that the switch shows.
import { unitSystem } from "./shell.js";

export class Refusal extends Error {
  /** `status` is 0 where the service could not be reached. */
  constructor(status, { detail, fields = {}, ...more }) {
    super(detail);
    Object.assign(this, more, { status, fields });
  }
}

/** A list in the query repeats its key. */
export function address(path, query = {}) {
  const pairs = Object.entries({ units: unitSystem(), ...query }).flatMap(([key, value]) => [value].flat().map((one) => [key, one]));
  return `/api/v1${path}?${new URLSearchParams(pairs)}`;
}

async function call(method, path, body, query) {
  const isFile = body instanceof Blob;
  let response;
  try {
    response = await fetch(address(path, query), {
      method,
      headers: { "Content-Type": isFile ? "application/octet-stream" : "application/json" },
      body: isFile ? body : JSON.stringify(body),
    });
  } catch {
    throw new Refusal(0, { detail: "piertest cannot be reached. Check that it is running, then try again." });
  }
  if (response.status === 401 && location.pathname !== "/sign-in") {
    // Leaving the page would lose what was typed.
    if (method !== "GET") throw new Refusal(401, { detail: "You are signed out. Sign in again in another tab, then repeat this." });
    location.replace(`/sign-in?${new URLSearchParams({ next: location.pathname + location.search })}`);
    return new Promise(() => {});
  }
  if (response.ok && response.headers.has("Content-Disposition")) return response;
  const answer = await response.json().catch(() => ({ detail: `piertest answered ${response.status}.` }));
  if (!response.ok) throw new Refusal(response.status, answer);
  return answer;
}

export const get = (path, query) => call("GET", path, undefined, query);
export const post = (path, body, query) => call("POST", path, body, query);
export const put = (path, body, query) => call("PUT", path, body, query);
export const remove = (path) => call("DELETE", path);
