// A copy of one test, kept up to date. The stream says when there is news and the routes say what it is,
// so that a page left open holds exactly what a fresh one would fetch, and no more.
import { get as getWhenever, Refusal } from "./api.js";
import { follow } from "./live.js";

const REFRESH_MS = 1500;
const PATIENCE_MS = 30_000;

/** A request sent down a dead link may never be answered, and would hold up all that follow. */
function get(path, query) {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Refusal(0, { detail: "piertest did not answer." })), PATIENCE_MS);
    getWhenever(path, query).then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/**
 * Calls onChange with {state, result, events, officeEvents, buckets, holds}, onState as only the state moves,
 * and onLink(up) as the link changes. Returns a function that stops.
 */
export function mirror(id, { onChange, onState, onLink, onMissing }) {
  const path = `/tests/${id}`;
  const copy = { events: [], buckets: [], holds: [] };
  let stopped, unfollow, news;

  async function refresh() {
    const reached = { after: copy.buckets.at(-1)?.last_seq ?? 0, after_event: copy.events.at(-1)?.number ?? 0 };
    const { state, events, office_events: officeEvents, buckets, holds } = await get(`${path}/news`, reached);
    const result = events.length || officeEvents.length !== copy.officeEvents?.length || !copy.result ? await get(`${path}/result`) : copy.result;
    if (stopped) return;
    const replaced = buckets[0]?.seq ?? Infinity;
    Object.assign(copy, {
      // A streamed state may have overtaken this one.
      state: unfollow && copy.state.status === state.status && copy.state.time > state.time ? copy.state : state,
      result,
      holds: events.length ? holds : [...copy.holds.filter((hold) => !hold.running), ...holds],
      officeEvents,
      events: [...copy.events, ...events],
      buckets: [...copy.buckets.filter((bucket) => bucket.seq < replaced), ...buckets],
    });
    onChange(copy);
    return state;
  }

  function leave() {
    unfollow?.();
    unfollow = null;
    news = true;
  }

  function listen(after) {
    unfollow = follow(id, {
      after,
      onEvent: () => (news = true),
      onEnd: () => (news = true),
      onState(state) {
        news ||= state.sample?.seq !== copy.buckets.at(-1)?.last_seq;
        if (state.status === copy.state.status) onState(Object.assign(copy, { state }));
        else news = true;
      },
      onLink(up) {
        onLink(up);
        // Followed afresh from the newest sample: catching up on a night's samples would take minutes.
        if (!up) queueMicrotask(leave);
      },
    });
  }

  async function keepUp() {
    for (news = true; !stopped; await new Promise((resume) => setTimeout(resume, REFRESH_MS))) {
      if (!news) continue;
      news = false;
      try {
        const state = await refresh();
        if (stopped) return;
        // The state can be ahead of what is on disk, and so of the events that came with it.
        const whole = state.last_event === (copy.events.at(-1)?.number ?? 0);
        if (whole && !copy.result.running && (state.status === "finished" || state.status === "aborted")) {
          leave();
          return onLink(true);
        }
        news ||= !whole;
        if (!unfollow) listen(state.sample?.seq ?? 0);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        leave();
        if (stopped) return;
        if (error.status === 404) return onMissing(error.message);
        onLink(false);
      }
    }
  }

  keepUp();
  return () => {
    stopped = true;
    leave();
  };
}
