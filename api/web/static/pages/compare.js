// Several tests on one chart, with their figures side by side.
import { get, Refusal } from "../lib/api.js";
import { chart, nthLook } from "../lib/chart.js";
import { curveAxes, firstLoading, phasePoints, pressing, reboundLook } from "../lib/curves.js";
import { $, badge, el, fill, setText, simulatedBadge } from "../lib/dom.js";
import { figures, KINDS, numberCell, verdictBadge } from "../lib/findings.js";
import { sentence, STATUSES } from "../lib/format.js";
import { onUnits, trouble } from "../lib/shell.js";

// As many as there are looks that differ without colour.
const MOST = 20;
const REFRESH_MS = 5000;

const ids = [...new Set((new URLSearchParams(location.search).get("tests") ?? "").split(",").filter(Boolean))];
const draw = chart($("#curve"));
let tests = [];
let asked = 0;
let timer, shown;

/** Null for an id that no test has. */
async function read(id) {
  const path = `/tests/${encodeURIComponent(id)}`;
  try {
    const { name, project, kind, status, simulated } = await get(path);
    return { id, name, project, kind, status, simulated, result: await get(`${path}/result`) };
  } catch (error) {
    if (error.status === 404) return null;
    throw error;
  }
}

/** Piers of the same name are told apart by their place in the comparison. */
const label = (test) => (tests.filter(({ name }) => name === test.name).length > 1 ? `${test.name} (${tests.indexOf(test) + 1})` : test.name);

function showChart() {
  const by = pressing(tests.map((test) => test.result));
  const axes = curveAxes(tests[0].result, by);
  setText($("#curve-title"), `${sentence(by)} against deflection`);
  const traces = tests.flatMap((test, n) => [
    { points: $("#rebound").checked ? phasePoints(test.result, by, "unloading") : [], ...reboundLook(nthLook(n)), width: 1, size: 2.5 },
    {
      name: [label(test), test.simulated && "simulated", test.status === "running" && "running"].filter(Boolean).join(", "),
      points: test.result.stages.length ? firstLoading(test.result, by) : [],
      ...nthLook(n),
    },
  ]);
  const x = by === "load" ? { ...axes.x, label: "Load" } : axes.x;
  draw({ ...axes, x, traces, empty: "None of these tests has ended a stage." });
}

function table(kind) {
  const ofKind = tests.filter((test) => test.kind === kind);
  const heading = (text, style) => el("th", { scope: "col", class: style }, text);
  const row = (test) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, el("a", { href: `/tests/${test.id}` }, label(test)), simulatedBadge(test), el("p", { class: "hint" }, test.project)),
      el("td", {}, verdictBadge(test.status, test.result.verdict), " ", test.status === "aborted" && badge(...STATUSES.aborted)),
      figures(test.result).map(([, text]) => numberCell(text)),
      numberCell(String(test.result.warnings.filter(({ code }) => code !== "running").length)),
    );
  const labels = [...figures(ofKind[0].result).map(([text]) => text), "Warnings"];
  const head = el("tr", {}, heading("Pier"), heading("Verdict"), labels.map((text) => heading(text, "number")));
  return el(
    "section",
    { class: "card" },
    el("h2", {}, `${KINDS[kind]} tests`),
    el(
      "div",
      { class: "scrolls", tabindex: 0, role: "region", "aria-label": `Figures of the ${kind} tests` },
      el("table", {}, el("thead", {}, head), el("tbody", {}, ofKind.map(row))),
    ),
  );
}

function show(found) {
  tests = found.filter(Boolean);
  const missing = ids.filter((_, i) => found[i] === null);
  const kinds = [...new Set(tests.map((test) => test.kind))];
  const notices = [
    !ids.length && "No tests are chosen. Tick two or more in the list of tests, then press Compare.",
    ids.length > MOST && `Only the first ${MOST} of the ${ids.length} tests are shown.`,
    missing.length && `Left out, since no test has the id: ${missing.join(", ")}.`,
    kinds.length > 1 && kinds.includes("uplift") && "Uplift tests pull and the others push. Both are drawn by load, with movement downward.",
  ].filter(Boolean);
  fill($("#notices"), notices.map((text) => el("p", { class: "notice warn" }, text))).hidden = !notices.length;
  $("#comparison").hidden = !tests.length;
  if (!tests.length) return;
  showChart();
  fill($("#tables"), kinds.map(table));
}

async function refresh() {
  const mine = ++asked;
  clearTimeout(timer);
  try {
    const found = await Promise.all(ids.slice(0, MOST).map(read));
    if (mine !== asked) return;
    trouble();
    if (JSON.stringify(found) !== JSON.stringify(shown)) show((shown = found));
    if (!tests.some(({ status }) => status === "running" || status === "draft")) return;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (mine !== asked) return;
    trouble("CONNECTION LOST. This page is not up to date. Trying again…");
  }
  timer = setTimeout(refresh, REFRESH_MS);
}

$("#rebound").addEventListener("change", showChart);
onUnits(refresh);
refresh();
