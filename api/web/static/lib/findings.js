// A result in words, the same on every page.
import { badge, el } from "./dom.js";
import { quantity, VERDICTS } from "./format.js";

export const KINDS = { modulus: "Modulus", uplift: "Uplift", compression: "Compression" };
export const SOILS = [["", "Not given"], ["gravel", "Gravel"], ["sand", "Sand"], ["clay", "Silt or clay"]];
const MODES = { bulging: "bulging", tip: "tip movement", mixed: "bulging and tip movement" };

/** The words and tone of a verdict. Until a test ends it is never green, and never without "so far". */
export function verdictOf(status, verdict) {
  if (status === "draft") return ["No verdict yet", ""];
  if (status !== "running") return VERDICTS[verdict] ?? ["No verdict", ""];
  if (verdict === "fail") return ["Failing so far", "bad"];
  if (verdict === "review") return ["Review so far", "warn"];
  return [verdict === "pass" ? "Passing so far" : "No verdict yet", ""];
}

export const verdictBadge = (status, verdict) => badge(...verdictOf(status, verdict));

/** Pairs of label and text, the headline first; and the automatic text where an adjustment changed it. */
export function figures(result) {
  const { units, modulus, uplift, design } = result;
  const [load, moved] = [units.load, units.deflection].map((unit) => (value) => quantity(value, unit));
  const automatic = result.automatic && figures({ ...result, ...result.automatic, automatic: null });
  const beside = (pairs) => pairs.map(([label, text], i) => [label, text, automatic && automatic[i][1] !== text && automatic[i][1]]);
  const recovery = [["Rebound", moved(result.rebound)], ["Permanent set", moved(result.permanent_set)]];
  if (result.kind === "uplift") {
    const unfailed = uplift?.peak_load == null ? "–" : `Not reached at ${load(uplift.peak_load)}`;
    return beside([
      ["Allowable load", load(uplift?.allowable)],
      ["Design load", load(design.load)],
      ["Ultimate load", uplift?.failure_reached ? load(uplift.ultimate) : unfailed],
      ["Safety factor", String(design.safety_factor ?? "–")],
      ["Seating load", load(uplift?.seating_load)],
      ...recovery,
    ]);
  }
  return beside([
    ["Modulus at design stress", quantity(modulus?.at_design, units.modulus)],
    ["Design modulus", quantity(design.modulus, units.modulus)],
    ["Net of tell-tale", quantity(modulus?.net_at_design, units.modulus)],
    ["Deflection at design stress", moved(modulus?.deflection_at_design)],
    ["Yield", yieldWords(result)],
    ...recovery,
  ]);
}

function yieldWords({ yield: knee, units, stages, running }) {
  if (!knee || !stages.length) return "–";
  if (!knee.distinct) return running ? "None so far" : "None distinct";
  const at = knee.stress == null ? quantity(knee.load, units.load) : quantity(knee.stress, units.stress);
  return knee.mode ? `${at}, ${MODES[knee.mode]}` : at;
}

export const numberCell = (text) => el("td", { class: "number" }, text);
