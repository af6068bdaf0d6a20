// The masthead that every page shares: units, theme, access, and the banner for trouble.
import { $, setText } from "./dom.js";

const root = document.documentElement;

/** The id in /tests/ID/..., if this is such a page. */
export const testId = location.pathname.match(/^\/tests\/([^/]+)/)?.[1];

export const mayOperate = root.dataset.role !== "view";

let system = localStorage.getItem("units") === "si" ? "si" : "us";
export const unitSystem = () => system;
export const onUnits = (listener) => addEventListener("unitschange", listener);
export const onTheme = (listener) => addEventListener("themechange", listener);

/** Shows the red banner; with no message, hides it. */
export function trouble(message = "") {
  setText($("#trouble"), message);
  $("#trouble").hidden = !message;
}

export function setTitle(text) {
  document.title = `${text} · piertest`;
}

function showSwitches() {
  for (const button of document.querySelectorAll("[data-units]")) {
    button.setAttribute("aria-pressed", button.dataset.units === system);
  }
  $("#theme").textContent = root.dataset.theme === "dark" ? "Day" : "Night";
}

for (const button of document.querySelectorAll("[data-units]")) {
  button.addEventListener("click", () => {
    system = button.dataset.units;
    localStorage.setItem("units", system);
    showSwitches();
    dispatchEvent(new Event("unitschange"));
  });
}

$("#theme").addEventListener("click", () => {
  root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
  localStorage.setItem("theme", root.dataset.theme);
  showSwitches();
  dispatchEvent(new Event("themechange"));
});

// Loaded when asked for, since that module is built on this one.
$("#phone").addEventListener("click", async () => (await import("./access.js")).showPhoneLink());
$("#sign-out").addEventListener("click", async () => (await import("./access.js")).signOut());

// A failure that no page expected must still be seen.
addEventListener("unhandledrejection", ({ reason }) => trouble(reason?.message ?? String(reason)));

$(`nav a[href="${CSS.escape(location.pathname)}"]`)?.setAttribute("aria-current", "page");
showSwitches();
