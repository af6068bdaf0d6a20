// Forms that explain a wrong entry beside its field, and keep everything else as typed.
import { Refusal } from "./api.js";
import { el } from "./dom.js";
import { sentence } from "./format.js";

let count = 0;

/** A labelled control. Its `name` is the dotted path of its key in the request. */
export function field(label, control, hint) {
  control.id ||= `field-${++count}`;
  return el("div", { class: "field" }, el("label", { for: control.id }, label), control, hint && el("p", { class: "hint" }, hint));
}

export function clearProblems(form) {
  for (const problem of form.querySelectorAll(".problem")) problem.remove();
  for (const control of form.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

/** Puts each message beside the control of its name, and any other above the submit button. */
export function showProblems(form, refusal) {
  clearProblems(form);
  const unplaced = Object.keys(refusal.fields).length ? [] : [refusal.message];
  for (const [name, message] of Object.entries(refusal.fields)) {
    const control = form.querySelector(`[name="${CSS.escape(name)}"]`);
    if (!control?.closest(".field")) {
      unplaced.push(`${name}: ${message}`);
      continue;
    }
    const problem = el("p", { class: "problem", id: `problem-${++count}` }, sentence(message.replace(/^(is|should|holds) /, "This $1 ")));
    control.closest(".field").append(problem);
    control.closest("details")?.setAttribute("open", "");
    control.setAttribute("aria-invalid", "true");
    control.setAttribute("aria-describedby", problem.id);
  }
  const submit = form.querySelector("[type=submit]");
  for (const message of unplaced) {
    (submit.closest(".row") ?? submit).before(el("p", { class: "problem", role: "alert" }, sentence(message)));
  }
  form.querySelector("[aria-invalid]")?.focus();
}

/** Runs `action` on submit, once at a time, and shows a Refusal that it throws. */
export function onSubmit(form, action) {
  let busy = false;
  form.noValidate = true;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (busy) return;
    busy = true;
    try {
      await action(event);
      clearProblems(form);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      showProblems(form, error);
    } finally {
      busy = false;
    }
  });
}
