// One question at a time, over the running screen.
import { el } from "../../lib/dom.js";
import { field, onSubmit } from "../../lib/forms.js";

/** `send` gets the form's values by name. The dialog stays open, as typed, if it throws a Refusal. */
export function ask({ title, explanation, fields = [], submit, cancel = "Cancel", danger = false, send }) {
  const form = el(
    "form",
    { class: "stack", autocomplete: "off" },
    el("h2", { id: "question" }, title),
    explanation && el("p", {}, explanation),
    fields,
    el(
      "div",
      { class: "row" },
      el("button", { type: "button", onclick: () => dialog.close() }, cancel),
      submit && el("button", { type: "submit", class: `push ${danger ? "danger" : "primary"}` }, submit),
    ),
  );
  const dialog = el("dialog", { "aria-labelledby": "question", onclose: () => dialog.remove() }, form);
  onSubmit(form, async () => {
    const values = Object.fromEntries(new FormData(form));
    await send(values);
    if (values.by) sessionStorage.setItem("by", values.by);
    dialog.close();
  });
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

export const input = (name, attributes = {}) => el("input", { name, ...attributes });

export const choice = (name, options, chosen) =>
  el("select", { name }, options.map((option) => el("option", { value: option, selected: option === chosen }, option)));

export const nameField = (state) => field("Your name", input("by", { value: sessionStorage.getItem("by") ?? state.technician }));

export const signature = (state) => [nameField(state), field("Reason", el("textarea", { name: "reason", rows: 2 }), "It is printed with the result.")];
