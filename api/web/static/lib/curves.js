// What each chart shows, from the routes' answers.
import { nthLook } from "./chart.js";
import { quantity } from "./format.js";

const TOP = { colour: "--trace-0", marker: "circle" };
const TELLTALE = { colour: "--trace-1", marker: "triangle", dash: [2, 3] };
const RETURNING = { hollow: true, dash: [7, 5], width: 1.5 };
const SEGMENTS = {
  seating: { name: "Seating line", colour: "--trace-4", dash: [2, 3] },
  skin_friction: { name: "Skin-friction line", colour: "--trace-2", dash: [10, 3, 2, 3] },
  failure: { name: "Failure line", colour: "--bad-text", dash: [14, 4] },
};

/** Stress where every result has one, and none is of uplift; otherwise load. */
export const pressing = (results) => (results.every((r) => r.kind !== "uplift" && (r.design.diameter || r.curve[0]?.load === null)) ? "stress" : "load");

export function curveAxes(result, by) {
  const label = by === "stress" ? "Top-of-pier stress" : result.kind === "uplift" ? "Uplift load" : "Load";
  return {
    x: { label, unit: result.units[by], top: true },
    y: { label: "Deflection", unit: result.units.deflection, down: true },
  };
}

export const firstLoading = (result, by) => result.curve.map((point) => [point[by], point.deflection]);

/** The stages of one phase, each run of them joined to the stage that it left from. */
export function phasePoints(result, by, phase, of = "deflection") {
  const at = (stage) => (stage?.[of] == null || stage.excluded ? null : [stage[by], stage[of]]);
  return result.stages.flatMap((stage, i, stages) => {
    if (stage.phase !== phase) return [];
    return stages[i - 1]?.phase === phase ? [at(stage)] : [null, at(stages[i - 1]), at(stage)];
  });
}

export const reboundLook = (look) => ({ ...look, ...RETURNING });

const spot = (name, point, look) => ({ name, points: [point], joined: false, size: 8, hollow: true, ...look });

/** `now` is the present load and deflection, if there is a fresh one. */
export function loadCurve(result, now) {
  const by = pressing([result]);
  const { design, units, uplift } = result;
  const perLoad = design[by] / design.load;
  const origin = result.curve[0]?.[by] ?? 0;
  const telltale = phasePoints(result, by, "loading", "telltale");
  const axes = curveAxes(result, by);
  return {
    x: { ...axes.x, least: design[by] },
    y: { ...axes.y, least: allowedDeflection(result) },
    empty: "The curve begins when the first stage ends.",
    traces: [
      { name: "Top of pier", points: result.stages.length ? firstLoading(result, by) : [], ...TOP, width: 2.5, ...(uplift?.segments.length && { joined: false, size: 3 }) },
      { points: phasePoints(result, by, "unloading", "telltale"), ...TELLTALE, hollow: true, width: 1 },
      telltale.some(Boolean) && { name: "Tell-tale", points: [[origin, 0], ...telltale.slice(2)], ...TELLTALE },
      { name: "Rebound", points: phasePoints(result, by, "unloading"), ...reboundLook(TOP) },
      { name: "Reloading", points: phasePoints(result, by, "reloading"), ...reboundLook({ colour: "--trace-3", marker: "square" }) },
      uplift?.rod_stretch && { name: "Less rod stretch", points: withoutStretch(result), colour: "--trace-1", width: 1 },
      { name: "Excluded", points: result.stages.filter((s) => s.excluded).map((s) => [s[by], s.deflection]), joined: false, colour: "--soft", marker: "square", hollow: true },
      ...(uplift ? upliftMarks(result) : modulusMarks(result, by)),
      now && spot("Now", [now.load * perLoad, now.deflection], { colour: "--ink", marker: "wedge", hollow: false, size: 6 }),
      design[by] && {
        name: `Design ${by}, ${quantity(design[by], units[by])}`,
        points: [[design[by], -1e3], [design[by], 1e4]],
        colour: "--edge",
        width: 1.5,
        guide: true,
      },
    ].filter(Boolean),
  };
}

/** The deflection at design stress of a pier that has exactly the design modulus. */
function allowedDeflection({ design, units }) {
  if (!design.stress || !design.modulus) return undefined;
  // ksf / pci in inches; kPa / (MPa/m) is already in millimetres.
  return (design.stress / design.modulus) * (units.stress === "ksf" ? 1000 / 144 : 1);
}

function modulusMarks(result, by) {
  const { design, modulus, units, yield: knee } = result;
  const allowed = allowedDeflection(result);
  return [
    allowed && {
      name: `Design modulus, ${quantity(design.modulus, units.modulus)}`,
      points: [[0, 0], [design[by] * 10, allowed * 10]],
      colour: "--soft",
      dash: [12, 4, 2, 4],
      width: 1.5,
      guide: true,
    },
    modulus?.deflection_at_design != null &&
      spot("Design point", [design[by], modulus.deflection_at_design], { colour: "--trace-2", marker: "square" }),
    knee?.distinct && spot(`Yield, ${quantity(knee[by], units[by])}`, [knee[by], knee.deflection], { colour: "--bad-text", marker: "diamond" }),
  ];
}

const withoutStretch = ({ curve, uplift }) =>
  curve.map(({ load, deflection }) => [load, deflection - uplift.rod_stretch.per_load * (load - curve[0].load)]);

function upliftMarks({ uplift, units }) {
  const ends = uplift.vertices.map((vertex) => [vertex.load, vertex.deflection]);
  const failure = uplift.segments.findIndex((segment) => segment.name === "failure");
  return [
    ...uplift.segments.map((segment, i) => ({ ...SEGMENTS[segment.name], points: ends.slice(i, i + 2), width: 2.5 })),
    uplift.ultimate != null &&
      failure >= 0 &&
      spot(`Ultimate, ${quantity(uplift.ultimate, units.load)}`, ends[failure], { colour: "--bad-text", marker: "diamond" }),
  ];
}

/** Deflection and load against time. Each bucket is a stroke from its lowest value to its highest. */
export function timeCurves({ state, buckets, events }) {
  const { units, zero } = state;
  const hours = buckets.at(-1)?.time[1] > 180;
  const scale = hours ? 1 / 60 : 1;
  const points = (of, less = 0) =>
    buckets.flatMap((bucket) => {
      const time = ((bucket.time[0] + bucket.time[1]) / 2) * scale;
      const values = bucket[of] ? [...new Set(bucket[of])].map((value) => [time, value - less]) : [null];
      return bucket.after_gap ? [null, ...values] : values;
    });
  const shared = {
    x: { label: "Time since the start", unit: hours ? "h" : "min", least: (buckets.at(-1)?.time[1] ?? 0) * scale },
    gaps: events.filter((e) => e.kind === "gap").map((e) => [(e.time - e.data.seconds / 60) * scale, e.time * scale]),
    empty: "No readings yet.",
  };
  const marked = (marker) => state.by_hand && { marker, size: 2.5 };
  return {
    deflection: {
      ...shared,
      y: { label: "Deflection", unit: units.deflection, down: true },
      traces: [
        { name: "Top of pier", points: points("deflection", zero?.deflection), colour: TOP.colour, width: 3, ...marked("circle") },
        { name: "Tell-tale", points: points("telltale", zero?.telltale), colour: TELLTALE.colour, width: 1.2, ...marked("triangle") },
      ],
    },
    load: {
      ...shared,
      y: { label: "Load", unit: units.load },
      traces: [{ points: points("load"), colour: "--trace-5", ...marked("circle") }],
    },
  };
}

export function creepCurves({ holds, units }) {
  return {
    x: { label: "Time in the hold, log scale", unit: "min", log: true, from: 1, least: 15 },
    y: { label: "Creep", unit: units.deflection, finer: 1, down: true, least: units.deflection === "in" ? 0.005 : 0.12 },
    empty: "Creep is drawn from one minute into the first hold.",
    traces: holds.map((hold, n) => ({
      name: `${hold.percent}%${hold.running ? ", holding now" : ""}`,
      points: hold.points,
      ...nthLook(n),
      width: 1.5,
      ...(hold.running && { colour: "--ink", dash: [], width: 3.5 }),
    })),
  };
}
