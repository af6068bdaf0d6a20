// The engineer's decisions: listing them, making one, and withdrawing one.
import { post } from "../../lib/api.js";
import { $, el, fill } from "../../lib/dom.js";
import { quantity } from "../../lib/format.js";
import { field } from "../../lib/forms.js";
import { testId } from "../../lib/shell.js";
import { ask, input, signature } from "../run/dialog.js";

/** The stages of the log that the result lists, in its order. */
export const endedStages = (events) => events.filter(({ kind, data }) => kind === "stage_ended" && !data.seating && data.readings.length);

/** `changed` is called once a decision is logged. */
export function showAdjustments({ result, events }, changed) {
  const { units, uplift, stages } = result;

  function decide(title, explanation, fields, command) {
    ask({
      title,
      explanation,
      fields: [fields, signature({ technician: "" })],
      submit: title,
      async send({ by, reason, ...values }) {
        await post(`/tests/${testId}/commands`, { ...command(values), by, reason });
        changed();
      },
    });
  }

  const amount = (label, name, unit, hint) => field(`${label} (${unit})`, input(name, { inputmode: "decimal" }), hint);
  // A number typed with a unit of its own keeps it.
  const typed = (text, unit) => (/^[\d.,\s+-]+$/.test(text) && text.trim() ? `${text} ${unit}` : text.trim() || null);

  function exclude() {
    const option = (stage, i) => el("option", { value: i + 1 }, `${i + 1}: ${quantity(stage.load, units.load)}, ${quantity(stage.deflection, units.deflection)}`);
    const extents = [el("option", { value: "stage" }, "The whole stage"), el("option", { value: "last" }, "Its last reading, so that the one before counts")];
    const fields = [field("Stage", el("select", { name: "stage" }, stages.map(option))), field("Leave out", el("select", { name: "extent" }, extents))];
    decide("Exclude a reading", "It stays in the record and is left out of the fits. The hold's outcome does not change.", fields, ({ stage, extent }) => ({
      command: "exclude_reading",
      stage: Number(stage),
      reading: extent === "last" ? endedStages(events)[stage - 1].data.readings.length : null,
    }));
  }

  function setYield() {
    const by = stages[0].stress == null ? "load" : "stress";
    const none = el("label", { class: "choice" }, input("none", { type: "checkbox" }), "There is no distinct yield");
    decide("Set the yield", "The automatic value stays beside yours.", [amount(`Yield ${by}`, by, units[by]), none], (values) => ({
      command: "set_yield",
      [by]: values.none ? null : (typed(values[by], units[by]) ?? ""),
    }));
  }

  function setBreaks() {
    const hint = "Leave empty to keep the automatic value.";
    const fields = [amount("Seating load", "seating_load", units.load, hint), amount("Ultimate load", "ultimate", units.load, hint)];
    decide("Set the breaks", "The automatic values stay beside yours.", fields, ({ seating_load, ultimate }) => ({
      command: "set_breaks",
      seating_load: typed(seating_load, units.load),
      ultimate: typed(ultimate, units.load),
    }));
  }

  const button = (text, onclick) => el("button", { type: "button", class: "no-print operates", onclick }, text);
  const withdraw = ({ number, message }) => decide("Withdraw the adjustment", message, [], () => ({ command: "withdraw_adjustment", number }));
  $("#adjustments-card").hidden = !stages.length;
  fill($("#adjust"), button("Exclude a reading…", exclude), uplift ? button("Set the breaks…", setBreaks) : button("Set the yield…", setYield));
  fill($("#adjustments"), result.adjustments.map((one) => el("li", {}, el("span", {}, one.message), button("Withdraw…", () => withdraw(one)))));
  $("#unadjusted").hidden = result.adjustments.length > 0;
}
