// What stands behind the headline figures: intervals, rod stretch, typical slopes and cross-checks.
import { el } from "./dom.js";
import { number, quantity, sentence } from "./format.js";

const MEASURES = { modulus: "Modulus at design stress", yield: "Yield", ultimate: "Ultimate load" };
const TYPICAL = { seating_load: "Seating load", seating_slope: "Seating slope, m1", skin_friction_slope: "Skin-friction slope, m2" };
const SOILS = { gravel: "gravel", sand: "sand", clay: "silt and clay" };
const CRITERIA = {
  davisson: "Davisson",
  chin: "Chin",
  hansen_80: "Hansen 80%",
  hansen_90: "Hansen 90%",
  butler_hoy: "Butler and Hoy",
  tenth_diameter: "Tenth of diameter",
};

/** Each row is a label, a value and an optional remark. */
function section(name, title, rows, hint) {
  const row = ([label, value, remark]) => el("div", {}, el("dt", {}, label), el("dd", {}, value), remark && el("dd", { class: "remark" }, remark));
  return rows.length > 0 && el("section", { id: name, class: "card" }, el("h2", {}, title), el("dl", {}, rows.map(row)), el("p", { class: "hint" }, hint));
}

const span = (low, high, unit, finer) => (high == null ? `${quantity(low, unit, finer)} and up` : `${number(low, unit, finer)} to ${quantity(high, unit, finer)}`);

function intervals({ intervals, settings, units }) {
  const rows = Object.entries(intervals).map(([name, { low, high, unit, straddles }]) => [
    MEASURES[name],
    span(low, high, unit),
    straddles.length > 0 && `Straddles the limit of ${straddles.map((limit) => quantity(limit, unit)).join(" and ")}`,
  ]);
  const resolution = `${Number(settings.gauge_resolution.toPrecision(3))} ${units.deflection}`;
  return section("intervals", "95% intervals", rows, `From gauges read to ${resolution}, load true to ${100 * settings.load_accuracy}%, and the spacing of the stages.`);
}

function stretch({ uplift, units }) {
  const rods = uplift?.rod_stretch;
  const rows = rods ? [
    ["Per unit of load", quantity(rods.per_load, units.slope, 2)],
    ["At the design load", quantity(rods.at_design, units.deflection)],
    ["At the peak load", quantity(rods.at_peak, units.deflection)],
  ] : [];
  return section("stretch", "Rod stretch", rows, "The fit includes the stretch. The stage table gives deflection with and without it.");
}

function typical({ uplift, units }) {
  const rows = (uplift?.typical ?? []).map(({ name, value, unit, mean, low, high, position, note }) => {
    const finer = unit === units.slope ? 2 : 0;
    const usual = `mean ${quantity(mean, unit, finer)}`;
    const range = `${position ? `${sentence(position)} the` : "The"} typical ${span(low, high, unit, finer)}`;
    return [TYPICAL[name], quantity(value, unit, finer), note ? `Typical ${usual}. ${note}` : `${range}; ${usual}`];
  });
  return section("typical", "Typical values", rows, `Table 1 of the uplift bulletin, for 30 in piers in ${SOILS[uplift?.soil]}.`);
}

function crossChecks({ criteria, units, stages }) {
  const rows = Object.entries((stages.length && criteria) || {}).map(([name, { load, stress, extrapolated, reason }]) => {
    if (reason) return [CRITERIA[name], "None", sentence(reason)];
    const values = [load != null && quantity(load, units.load), stress != null && quantity(stress, units.stress)];
    return [CRITERIA[name], values.filter(Boolean).join(", "), extrapolated && "Beyond the peak load"];
  });
  return section("criteria", "Cross-checks", rows, "Failure loads by the criteria for piles. They never set the verdict.");
}

function predicted({ prediction }) {
  if (!prediction) return false;
  const row = ([label, ...cells]) => el("tr", {}, el("th", { scope: "row" }, label), cells.map((cell) => el("td", {}, cell || "–")));
  const headings = ["Quantity", "Predicted", "Measured"].map((text) => el("th", { scope: "col" }, text));
  return el("section", { id: "prediction", class: "card" },
    el("h2", {}, "Predicted and measured"),
    el("p", {}, prediction.comparison),
    el("table", {}, el("thead", {}, el("tr", {}, headings)), el("tbody", {}, prediction.rows.map(row))),
    el("p", { class: "hint" }, prediction.notes.join(" ")));
}

export const depthCards = (result) => [predicted, intervals, stretch, typical, crossChecks].map((card) => card(result));
