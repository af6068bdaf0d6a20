// Signing in, with a pasted token or one from a link's fragment.
import { get, post, Refusal } from "../lib/api.js";
import { $ } from "../lib/dom.js";
import { onSubmit } from "../lib/forms.js";

/** Only ever a page of this service, whatever the address asks for. */
function destination(test) {
  if (test) return `/tests/${encodeURIComponent(test)}`;
  try {
    const wanted = new URL(new URLSearchParams(location.search).get("next") ?? "/", location.origin);
    if (wanted.origin === location.origin && !/^\/(api|sign-in)/.test(wanted.pathname)) return wanted.href;
  } catch {}
  return "/";
}

async function arrive() {
  const link = new URLSearchParams(location.hash.slice(1));
  // Out of the address bar, where it could be read or passed on by accident.
  history.replaceState(null, "", location.pathname + location.search);
  try {
    // It may be signed in already: a link from another site comes here without the cookie.
    const already = () => get("/session");
    await (link.has("token") ? post("/session", { token: link.get("token") }).catch(already) : already());
    location.replace(destination(link.get("test")));
  } catch (error) {
    showForm();
    if (error.status !== 401) throw error;
    $("#stale-link").hidden = !link.has("token");
  }
}

function showForm() {
  $("#sign-in").hidden = false;
  $("#token").focus();
}

onSubmit($("#sign-in"), async () => {
  const token = $("#token").value.trim();
  if (!token) throw new Refusal(422, { detail: "", fields: { token: "Paste your token here" } });
  await post("/session", { token });
  location.replace(destination());
});
addEventListener("hashchange", arrive);
arrive();
