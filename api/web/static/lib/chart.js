// Charts. uPlot lays out the axes; the traces are drawn here, since a load-deflection curve doubles back.
// A page that uses this loads uPlot's script and style sheet, and chart.css.
import { el, fill, setText } from "./dom.js";
import { quantity } from "./format.js";
import { onTheme } from "./shell.js";

const FONT = '"Segoe UI", system-ui, Roboto, "Liberation Sans", Arial, sans-serif';
const LOG_TICKS = [0.5, 1, 2, 5, 10, 20, 30, 60, 120, 240, 480, 1440, 2880, 5760, 14400];
const REACH_PX = 40;

const polygon = (corners, turn, radius) => (pen) => {
  for (let corner = 0; corner < corners; corner++) {
    const angle = 2 * Math.PI * (turn + corner / corners);
    pen.lineTo(radius * Math.sin(angle), -radius * Math.cos(angle));
  }
};
const SHAPES = {
  circle: polygon(24, 0, 1),
  square: polygon(4, 1 / 8, 1.25),
  triangle: polygon(3, 0, 1.35),
  diamond: polygon(4, 0, 1.35),
  wedge: polygon(3, 1 / 2, 1.35),
};

/** A look for the nth of many traces. Neighbours differ in marker and dash, so colour is never needed. */
export function nthLook(n) {
  const shapes = Object.keys(SHAPES);
  return {
    colour: `--trace-${n % 6}`,
    marker: shapes[n % shapes.length],
    hollow: Math.floor(n / shapes.length) % 2 === 1,
    dash: [[], [8, 4], [2, 3], [10, 3, 2, 3]][n % 4],
  };
}

/**
 * Returns a function that draws {x, y, traces, gaps, empty} in `holder`.
 * An axis is {label, unit, finer, top, down, log, from, least}: it covers `from` (0) to at least `least`.
 * A trace is {name, points, colour, dash, width, marker, hollow, size, joined, guide}. A point is [x, y], and
 * null breaks the line. A guide does not stretch the axes. Gaps are spans of x, and are shaded.
 */
export function chart(holder) {
  const area = el("div", { class: "chart-area", role: "img" });
  const legend = el("ul", { class: "chart-legend" });
  const readout = el("p", { class: "chart-readout", hidden: true });
  const empty = el("p", { class: "chart-empty soft" });
  fill(holder, area, empty, legend, readout).classList.add("chart");
  let plot, shown;

  function render() {
    if (!shown) return;
    plot?.destroy();
    plot = null;
    const traces = shown.traces.filter((trace) => trace?.points.some(Boolean));
    area.hidden = legend.hidden = !traces.length;
    empty.hidden = traces.length > 0;
    setText(empty, shown.empty ?? "");
    if (!traces.length) return;
    const named = traces.filter((trace) => trace.name);
    const { x, y, gaps = [] } = shown;
    area.setAttribute("aria-label", `${title(y)} against ${title(x)}`);
    fill(
      legend,
      named.map((trace) => el("li", {}, key(trace), trace.name)),
      gaps.length > 0 && el("li", {}, el("span", { class: "chart-gap" }), "No readings"),
    );
    plot = plotted(area, x, y, traces, gaps);
  }

  function point({ clientX, clientY }) {
    const found = plot && nearest(plot, shown.traces, clientX, clientY);
    readout.hidden = !found;
    if (!found) return;
    const values = [shown.x, shown.y].map((axis, i) => quantity(found.point[i], axis.unit, axis.finer));
    setText(readout, [found.name, values.join(", ")].filter(Boolean).join(": "));
    readout.style.top = `${clientY - holder.getBoundingClientRect().top - 52}px`;
    const left = clientX - holder.getBoundingClientRect().left - readout.offsetWidth / 2;
    readout.style.left = `${Math.max(Math.min(left, holder.clientWidth - readout.offsetWidth), 0)}px`;
  }

  area.addEventListener("pointermove", point);
  area.addEventListener("pointerdown", point);
  area.addEventListener("pointerleave", () => (readout.hidden = true));
  new ResizeObserver(() => plot?.setSize({ width: area.clientWidth, height: area.clientHeight })).observe(area);
  onTheme(render);
  // Paper is white whatever the theme.
  matchMedia("print").addEventListener("change", render);
  return (drawing) => {
    if (JSON.stringify(drawing) === JSON.stringify(shown)) return;
    shown = drawing;
    render();
  };
}

const title = (axis) => `${axis.label} (${axis.unit})`;
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();

function extent(axis, values) {
  const from = axis.from ?? 0;
  const low = values.reduce((a, b) => Math.min(a, b), from);
  const high = values.reduce((a, b) => Math.max(a, b), axis.least ?? from);
  if (axis.log) return [low / 1.08, high * 1.15];
  const margin = (high - low || 1) * 0.05;
  return [low < from ? low - margin / 2 : from, high + margin];
}

function plotted(area, x, y, traces, gaps) {
  const points = traces.flatMap((trace) => (trace.guide ? [] : trace.points.filter(Boolean)));
  const [across, down] = [x, y].map((axis, i) => extent(axis, points.map((point) => point[i])));
  const axis = (of, more) => ({
    label: title(of),
    labelSize: 24,
    labelFont: `600 14px ${FONT}`,
    font: `14px ${FONT}`,
    stroke: colour("--ink"),
    grid: { stroke: colour("--chart-grid"), width: 1 },
    ticks: { stroke: colour("--edge"), width: 1, size: 5 },
    values: (_, ticks) => tickLabels(ticks, of.log),
    ...more,
  });
  // uPlot's own logarithmic axis has ticks at powers of ten, and holds are read at 15, 30 and 60 min.
  const scaled = x.log ? Math.log10 : (value) => value;
  const range = across.map(scaled);
  const logTicks = () => LOG_TICKS.map(Math.log10).filter((tick) => tick >= range[0] && tick <= range[1]);
  const options = {
    width: area.clientWidth,
    height: area.clientHeight,
    padding: [x.top ? 0 : 10, 14, x.top ? 10 : 0, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: { x: { time: false, range: () => range }, y: { dir: y.down ? -1 : 1, range: () => down } },
    axes: [axis(x, { side: x.top ? 0 : 2, size: 28, ...(x.log && { splits: logTicks }) }), axis(y, { size: 56, space: 36 })],
    series: [{}, { paths: () => null, points: { show: false } }],
    hooks: { draw: [(plot) => paint(plot, traces, gaps)] },
  };
  const plot = new uPlot(options, [range, down], area);
  plot.place = ([px, py]) => [plot.valToPos(scaled(px), "x"), plot.valToPos(py, "y")];
  return plot;
}

function tickLabels(ticks, log) {
  if (log) return ticks.map((tick) => String(Number((10 ** tick).toPrecision(5))));
  const decimals = Math.max(...ticks.map((tick) => tick.toFixed(6).replace(/0+$/, "").split(".")[1].length));
  return ticks.map((tick) => tick.toFixed(decimals).replace("-", "−"));
}

function paint(plot, traces, gaps) {
  const { ctx: pen, bbox } = plot;
  const ratio = pen.canvas.width / plot.width;
  const [width, height] = [bbox.width / ratio, bbox.height / ratio];
  pen.save();
  pen.setTransform(ratio, 0, 0, ratio, bbox.left, bbox.top);
  pen.fillStyle = colour("--chart-gap");
  for (const gap of gaps) {
    const [left, right] = gap.map((time) => plot.place([time, 0])[0]);
    pen.fillRect(left, 0, Math.max(right - left, 2), height);
  }
  pen.strokeStyle = colour("--edge");
  pen.lineWidth = 1;
  pen.strokeRect(0, 0, width, height);
  const layer = (trace) => (trace.guide ? 0 : trace.hollow ? 1 : 2);
  for (const trace of [...traces].sort((a, b) => layer(a) - layer(b))) {
    pen.save();
    if (trace.guide) {
      pen.beginPath();
      pen.rect(0, 0, width, height);
      pen.clip();
    }
    const places = trace.points.map((point) => point && plot.place(point));
    strokeLine(pen, trace, places);
    for (const place of places) if (place) mark(pen, trace, place);
    pen.restore();
  }
  pen.restore();
}

function strokeLine(pen, trace, places) {
  if (trace.joined === false) return;
  Object.assign(pen, { strokeStyle: colour(trace.colour), lineWidth: trace.width ?? 2, lineJoin: "round" });
  pen.setLineDash(trace.dash ?? []);
  pen.beginPath();
  places.forEach((place, i) => {
    if (!place) return;
    if (places[i - 1]) pen.lineTo(...place);
    else pen.moveTo(...place);
    // A reading alone between two gaps would otherwise not be seen.
    if (!places[i - 1] && !places[i + 1]) pen.arc(...place, 1, 0, 2 * Math.PI);
  });
  pen.stroke();
}

function mark(pen, trace, [left, top]) {
  if (!trace.marker) return;
  const size = trace.size ?? 4;
  pen.save();
  pen.translate(left, top);
  pen.scale(size, size);
  pen.beginPath();
  SHAPES[trace.marker](pen);
  pen.closePath();
  pen.restore();
  pen.setLineDash([]);
  pen.lineWidth = size > 5 ? 2.5 : 1.5;
  pen.strokeStyle = colour(trace.colour);
  pen.fillStyle = colour(trace.hollow ? "--card" : trace.colour);
  // A large hollow marker rings a reading, which must stay in sight.
  if (!trace.hollow || size <= 5) pen.fill();
  pen.stroke();
}

function key(trace) {
  const [width, height, ratio] = [38, 22, 2];
  const canvas = el("canvas", { width: width * ratio, height: height * ratio, "aria-hidden": "true" });
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  strokeLine(pen, trace, [[0, height / 2], [width, height / 2]]);
  mark(pen, { ...trace, size: Math.min(trace.size ?? 4, 7) }, [width / 2, height / 2]);
  return canvas;
}

function nearest(plot, traces, clientX, clientY) {
  const box = plot.over.getBoundingClientRect();
  let [found, least] = [null, REACH_PX];
  for (const trace of traces.filter((trace) => trace && !trace.guide)) {
    for (const point of trace.points.filter(Boolean)) {
      const [left, top] = plot.place(point);
      const distance = Math.hypot(box.left + left - clientX, box.top + top - clientY);
      if (distance < least) [found, least] = [{ name: trace.name, point }, distance];
    }
  }
  return found;
}
