// The masthead's dialogs: the code that a phone scans, and signing out.
import { ask } from "../pages/run/dialog.js";
import { post, Refusal, remove } from "./api.js";
import { el, fill } from "./dom.js";
import { dateTime, sentence } from "./format.js";
import { testId } from "./shell.js";

export async function showPhoneLink() {
  const place = el("div", { class: "stack phone-link" }, el("p", {}, "Making the code…"));
  ask({ title: "Watch on a phone", fields: place, cancel: "Close" });
  try {
    const { name, expires, links } = await post("/phone-links", undefined, testId ? { test: testId } : {});
    const show = (chosen) =>
      fill(
        place,
        el("img", { src: chosen.qr_code, alt: `QR code of a view-only link to ${chosen.address}` }),
        el("p", {}, `Scan it with a phone that can reach ${chosen.address}. It can see every test here, and change nothing, until ${dateTime(expires)}.`),
        links.length > 1 && el("div", { class: "row" }, "No answer? Try", links.filter((link) => link !== chosen).map(other)),
        el("p", { class: "hint" }, "To end it sooner: ", el("code", {}, `piertest token revoke ${name}`)),
      );
    const other = (link) => el("button", { type: "button", onclick: () => show(link) }, new URL(link.address).hostname);
    show(links[0]);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    fill(place, el("p", { class: "notice warn", role: "alert" }, error.message.startsWith("piertest") ? error.message : sentence(error.message)));
  }
}

export function signOut() {
  ask({
    title: "Sign out?",
    explanation: "You will need a token or a new link to sign in again. A running test carries on.",
    submit: "Sign out",
    async send() {
      await remove("/session");
      location.assign("/sign-in");
    },
  });
}
