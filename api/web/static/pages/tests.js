// The list of tests, kept fresh.
import { get, Refusal } from "../lib/api.js";
import { $, badge, el, fill, setText, simulatedBadge } from "../lib/dom.js";
import { KINDS, verdictBadge } from "../lib/findings.js";
import { ago, dateTime, quantity, STATUSES } from "../lib/format.js";
import { onUnits, trouble } from "../lib/shell.js";
import { watchUplink } from "../lib/uplink.js";

const PAGE = 25;
const REFRESH_MS = 3000;
const MOST_CARDS = 3;
const MOST_RUNNING = 10_000;
const TYPING_MS = 200;
const HEADLINES = { modulus: "modulus at design", allowable: "allowable load" };

const ticked = new Set();
let offset = 0;
let asked = 0;
let timer, shown, shownProjects;

const OLD_AFTER_MINUTES = 1;

const isQuiet = (test) => test.reading_age > OLD_AFTER_MINUTES;

function ageBadge(test) {
  return test.elsewhere && test.reading_age != null && badge(`Last reading ${ago(test.reading_age)}`, isQuiet(test) ? "warn" : "good");
}

function showProjects(projects) {
  const chosen = $("#project").value;
  const option = ({ name, tests }) => el("option", { value: JSON.stringify(name) }, `${name || "No project"} (${tests})`);
  fill($("#project"), el("option", { value: "" }, "All projects"), projects.map(option)).value = chosen;
  $("#project").hidden = projects.length < 2;
}

function runningCard(test) {
  return el(
    "section",
    { class: "card row" },
    el(
      "div",
      {},
      el("div", { class: "row" }, el("h2", {}, test.name), badge(...STATUSES.running), simulatedBadge(test), ageBadge(test)),
      el("p", {}, [test.project, `${KINDS[test.kind]} test`].filter(Boolean).join(" · ")),
    ),
    !test.elsewhere && el("a", { class: "button primary push", href: `/tests/${test.id}/run` }, "Open the console"),
    el("a", { class: test.elsewhere ? "button push" : "button", href: `/tests/${test.id}` }, "Watch the curves"),
  );
}

function rigTile(test) {
  const link = el("a", { id: `watch-${test.id}`, href: `/tests/${test.id}` }, test.name);
  return el("li", {}, link, test.project && el("p", { class: "hint" }, test.project), el("div", { class: "row" }, ageBadge(test), simulatedBadge(test)));
}

/** More cards than a few would bury the list, so other machines' tests become tiles, the quiet ones first. */
function showRunning(running) {
  const remote = running.filter((test) => test.elsewhere);
  const tiled = remote.length > MOST_CARDS ? remote.sort((a, b) => isQuiet(b) - isQuiet(a)) : [];
  const carded = running.filter((test) => !(tiled.length && test.elsewhere));
  const quiet = tiled.filter(isQuiet).length;
  fill($("#running"), carded.map(runningCard)).hidden = !carded.length;
  fill($("#rigs"), tiled.map(rigTile));
  setText($("#fleet-title"), `${tiled.length} running on site${quiet ? `, ${quiet} with no reading for over a minute` : ""}`);
  $("#fleet").hidden = !tiled.length;
}

function row(test) {
  const { id, name, status, headline } = test;
  const tick = el("input", { type: "checkbox", id: `tick-${id}`, "aria-label": `Compare ${name}`, checked: ticked.has(id) });
  tick.addEventListener("change", () => {
    ticked[tick.checked ? "add" : "delete"](id);
    showTicked();
  });
  const link = el("a", { id: `open-${id}`, href: `/tests/${id}${status === "draft" && !test.elsewhere ? "/prepare" : ""}` }, name);
  const hint = (text) => el("span", { class: "hint" }, text);
  return el(
    "tr",
    {},
    el("td", {}, status !== "draft" && el("label", { class: "choice" }, tick)),
    el("th", { scope: "row" }, link, simulatedBadge(test)),
    el("td", { class: "project" }, test.project || null),
    el("td", { class: "when" }, dateTime(test.created), hint(`${KINDS[test.kind]} test`)),
    el("td", {}, badge(...STATUSES[status])),
    el("td", {}, status !== "draft" && verdictBadge(status, test.verdict)),
    el("td", { class: "number" }, headline && [el("strong", {}, quantity(headline.value, headline.unit)), hint(HEADLINES[headline.name])]),
  );
}

function showTicked() {
  $("#compare").disabled = ticked.size < 2;
  setText($("#ticked"), ticked.size < 2 ? "Tick two or more to overlay" : `${ticked.size} ticked`);
}

function show({ tests, running, search, projects }) {
  if (JSON.stringify(projects) !== JSON.stringify(shownProjects)) showProjects((shownProjects = projects));
  const focused = document.activeElement.id;
  const page = tests.slice(0, PAGE);
  const firstUse = !tests.length && !search && !offset;
  showRunning(running);
  $("#welcome").hidden = !firstUse;
  $("#listing").hidden = firstUse;
  fill($("#tests tbody"), page.map(row));
  $("#tests").hidden = !page.length;
  $("#none").hidden = page.length > 0;
  $("#newer").disabled = !offset;
  $("#older").disabled = tests.length <= PAGE;
  $("#paging").hidden = !offset && tests.length <= PAGE;
  setText($("#range"), `${offset + 1} to ${offset + page.length}`);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

async function refresh() {
  const mine = ++asked;
  const search = $("#search").value.trim();
  clearTimeout(timer);
  // A dead link may never answer at all.
  timer = setTimeout(showLost, 4 * REFRESH_MS);
  try {
    // One more than a page tells whether there is another.
    const project = $("#project").value && { project: JSON.parse($("#project").value) };
    const [{ tests }, { tests: running }, { projects }] = await Promise.all([
      get("/tests", { search, offset, limit: PAGE + 1, ...project }),
      get("/tests", { status: "running", limit: MOST_RUNNING, ...project }),
      get("/projects"),
    ]);
    if (mine !== asked) return;
    trouble();
    const listing = { tests, running, search, projects };
    if (JSON.stringify(listing) !== JSON.stringify(shown)) show((shown = listing));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (mine !== asked) return;
    showLost();
  }
  refreshIn(REFRESH_MS);
}

const showLost = () => trouble("CONNECTION LOST. This list is not up to date. Trying again…");

function refreshIn(delay) {
  asked++;
  clearTimeout(timer);
  timer = setTimeout(refresh, delay);
}

function turnTo(first, delay = 0) {
  offset = Math.max(first, 0);
  refreshIn(delay);
}

$("#search").addEventListener("input", () => turnTo(0, TYPING_MS));
$("#project").addEventListener("change", () => turnTo(0));
$("#newer").addEventListener("click", () => turnTo(offset - PAGE));
$("#older").addEventListener("click", () => turnTo(offset + PAGE));
$("#compare").addEventListener("click", () => location.assign(`/compare?tests=${[...ticked].join(",")}`));
onUnits(refresh);
watchUplink($("#uplink"));
showTicked();
refresh();
