// Following a test's stream through lost connections and restarts, with nothing missed or repeated.
import { address, get } from "./api.js";

// The service sends the state every second, so this long a silence means that the link is dead.
const SILENCE_MS = 4000;
const RETRY_MS = 1000;

/**
 * Calls onEvent for each event from sample `after` on; onState as the test moves; onLink(up) when the link changes;
 * and onEnd when the test is over. Returns a function that stops. To change units, stop and follow again.
 */
export function follow(id, { after = 0, onEvent, onState, onLink, onEnd }) {
  let source, timer, up;
  let lastEvent = 0;

  function setLink(now) {
    if (up !== now) onLink?.((up = now));
  }

  function stop() {
    source?.close();
    clearTimeout(timer);
  }

  function lose() {
    stop();
    setLink(false);
    timer = setTimeout(connect, RETRY_MS);
  }

  function expectMore() {
    clearTimeout(timer);
    timer = setTimeout(lose, SILENCE_MS);
  }

  function on(type, handle) {
    source.addEventListener(type, ({ data }) => {
      expectMore();
      setLink(true);
      handle(JSON.parse(data));
    });
  }

  function connect() {
    source = new EventSource(address(`/tests/${id}/stream`, { after, state: true, samples: false }));
    source.onerror = () => {
      // A stream that was refused does not say why. If the session has ended, this leads to the sign-in page.
      if (source.readyState === EventSource.CLOSED) get("/session").catch(() => {});
      lose();
    };
    expectMore();
    on("event", (event) => {
      if (event.number <= lastEvent) return;
      lastEvent = event.number;
      after = event.after;
      onEvent?.(event);
    });
    on("state", (state) => onState?.(state));
    on("end", () => {
      stop();
      onEnd?.();
    });
  }

  connect();
  return stop;
}
