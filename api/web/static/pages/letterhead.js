// The company, logo and paper that reports carry.
import { address, get, put, remove } from "../lib/api.js";
import { $, setText } from "../lib/dom.js";
import { onSubmit, showProblems } from "../lib/forms.js";

const form = $("#letterhead");

function show({ company, paper, logo }) {
  form.reset();
  $("#company").value = company;
  $("#paper").value = paper ?? "";
  $("#current").hidden = !logo;
  // A new address, or the browser would go on showing the last logo.
  if (logo) $("#preview").src = address("/letterhead/logo", { at: Date.now() });
}

form.addEventListener("input", () => setText($("#saved"), ""));
onSubmit(form, async () => {
  const [picture] = $("#logo").files;
  if (picture) await put("/letterhead/logo", picture);
  else if ($("#remove").checked) await remove("/letterhead/logo");
  show(await put("/letterhead", { company: $("#company").value.trim(), paper: $("#paper").value || null }));
  setText($("#saved"), "Saved.");
});

await get("/letterhead").then(show, (refusal) => showProblems(form, refusal));
$("[type=submit]").disabled = false;
