// Load, hold and creep, each against its limit; and every gauge.
import { $, badge, el, fill, setText } from "../../lib/dom.js";
import { clock, duration, number, quantity, sentence } from "../../lib/format.js";

// The load meter spans five bands each side of the target; the creep meter, three limits.
const BANDS_SHOWN = 5;
const LIMITS_SHOWN = 3;

const percent = (share) => `${100 * Math.min(Math.max(share, 0), 1)}%`;

function showTile(id, { figure, unit = "", word, zone = [0, 0], needle, detail, fromRig = true }) {
  const tile = $(id);
  setText($(".figure b", tile), figure);
  $(".figure b", tile).classList.toggle("from-rig", fromRig && figure !== "–");
  setText($(".figure span", tile), unit);
  fill($(".verdict", tile), word && badge(...word));
  Object.assign($(".zone", tile).style, { left: percent(zone[0]), width: percent(zone[1] - zone[0]) });
  $(".needle", tile).hidden = needle == null;
  $(".needle", tile).style.left = percent(needle ?? 0);
  setText($(".detail", tile), detail.filter(Boolean).join("\n"));
}

function loadTile({ stage, load, units, gauges }) {
  const off = load == null ? null : (load - stage.target) / stage.band;
  const word = off == null ? null : Math.abs(off) <= 1 ? ["In band", "good"] : [off < 0 ? "Low" : "High", "warn"];
  const edge = 0.5 / BANDS_SHOWN;
  const approximate = gauges.some((gauge) => gauge.role === "load" && !gauge.aside) ? "about " : "";
  return {
    figure: number(load, units.load),
    unit: units.load,
    word,
    zone: [0.5 - edge, 0.5 + edge],
    needle: off == null ? null : 0.5 + off * edge,
    detail: [
      `Target ${number(stage.target, units.load)} ± ${quantity(stage.band, units.load)}`,
      stage.target_pressure != null && `Jack ${approximate}${quantity(stage.target_pressure, units.pressure)}`,
    ],
  };
}

function forecastText(toGo, toMinimum) {
  if (toGo == null) return toMinimum >= 1 ? `At least ${duration(toMinimum)} to go` : null;
  return toGo < 1 ? "Under a minute to go" : `About ${duration(toGo)} to go`;
}

function holdTile({ stage, sample, by_hand, time }) {
  // Between hand readings the hold is not yet proven, but its clock is running.
  const unproven = by_hand && stage.in_band ? time - sample.time : 0;
  const held = stage.held + unproven;
  const span = Math.max(stage.max_hold ?? stage.min_hold * 1.25, 1e-6);
  const word = stage.may_advance ? ["Met", "good"] : stage.in_band ? ["Running", "busy"] : [stage.held ? "Paused" : "Waiting", "warn"];
  const toGo = stage.forecast == null ? null : Math.max(stage.forecast - unproven, 0);
  const forecast = stage.may_advance ? null : forecastText(toGo, stage.min_hold - held);
  const due = stage.reading_due == null ? null : stage.reading_due > 0 ? `Next reading in ${clock(stage.reading_due + 1 / 61)}` : "Reading due now";
  const limits = stage.max_hold == null ? (stage.min_hold ? `Minimum ${duration(stage.min_hold)}` : "No hold needed") : `${duration(stage.min_hold)} to ${duration(stage.max_hold)}`;
  return {
    figure: clock(held),
    word,
    zone: [stage.min_hold / span, 1],
    needle: held / span,
    detail: due ? [due, [limits, forecast].filter(Boolean).join(". ")] : [forecast, limits],
    fromRig: false,
  };
}

function creepTile({ stage, units }) {
  if (stage.creep_limit == null) return { figure: "–", detail: ["No creep rule at this stage"] };
  const share = stage.creep == null ? null : Math.abs(stage.creep) / stage.creep_limit;
  const settled = stage.outcome === "creep_met";
  const blocked = stage.obstacle && share != null && share < 1;
  const word = settled ? ["Settled", "good"] : share == null ? null : blocked ? ["Not proven", "warn"] : share < 1 ? ["Under limit", "good"] : ["Moving", "busy"];
  return {
    figure: number(stage.creep, units.deflection, 1),
    unit: units.deflection,
    word,
    zone: [0, 1 / LIMITS_SHOWN],
    needle: share == null ? null : share / LIMITS_SHOWN,
    detail: [
      `Limit ${quantity(stage.creep_limit, units.deflection, 1)} per ${duration(stage.creep_window)}`,
      !settled && (share == null ? `Known after ${duration(stage.creep_window)} of hold` : stage.obstacle && sentence(stage.obstacle)),
    ],
  };
}

export function showTiles(state) {
  $("#tiles").hidden = state.status !== "running";
  showTile("#load", loadTile(state));
  showTile("#hold", holdTile(state));
  showTile("#creep", creepTile(state));
}

function gaugeCard(gauge, { units, by_hand }) {
  if (gauge.aside) return el("li", { class: "card soft" }, gauge.name, el("b", {}, gauge.aside === "dropped" ? "Dropped" : "Resetting"));
  const lost = gauge.quality !== "ok" && !by_hand;
  const reading = quantity(gauge.value, gauge.unit);
  const moves = gauge.movement != null;
  return el(
    "li",
    { class: `card ${lost ? "lost" : ""}` },
    gauge.name,
    el("b", {}, lost ? "No reading" : moves ? quantity(gauge.movement, units.deflection) : reading),
    el("small", {}, lost ? gauge.quality.replaceAll("_", " ") : moves ? `reads ${reading}` : gauge.role),
  );
}

export function showGauges(state) {
  // By hand, the entry form shows each gauge's last reading.
  $("#gauges").hidden = state.status !== "running" || state.by_hand;
  fill($("#gauges"), state.gauges.map((gauge) => gaugeCard(gauge, state)));
}
