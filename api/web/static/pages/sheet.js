// A field sheet's result. The file stays in the browser, and is sent again with each change.
import { get, post, Refusal } from "../lib/api.js";
import { chart } from "../lib/chart.js";
import { loadCurve, pressing } from "../lib/curves.js";
import { $, badge, fill, setText, simulatedBadge } from "../lib/dom.js";
import { showDownloads } from "../lib/downloads.js";
import { KINDS } from "../lib/findings.js";
import { sentence } from "../lib/format.js";
import { clearProblems, showProblems } from "../lib/forms.js";
import { showStages, showVerdict } from "../lib/result.js";
import { onUnits } from "../lib/shell.js";
import { corrections, forgetColumns, pointAt, showColumns } from "./sheet/columns.js";
import { forgetFile, inPageWords, offerSchedules, offerTests, showOptions, suitKind, typedOptions } from "./sheet/options.js";

const form = $("#sheet");
const draw = chart($("#curve"));
// `shown` is the file and query of the result on the page, which the downloads must match.
let shown, asked = 0;

function showResult(result) {
  $("#result").hidden = false;
  setText($("#name"), result.name);
  fill($("#badges"), badge(`${KINDS[result.kind]} test`), simulatedBadge(result));
  showVerdict(result, result.running ? "running" : "finished");
  showStages(result);
  setText($("#curve-title"), `${sentence(pressing([result]))} against deflection`);
  draw(loadCurve(result));
  showColumns(result.columns, result.assumptions);
  suitKind(result.kind);
}

function showRefusal(refusal) {
  const { message, fields, choices = [], columns = [] } = refusal;
  $("#result").hidden = true;
  if (columns.length) showColumns(columns);
  else fill($("#assumptions"));
  if (fields.test && choices.length) offerTests(choices);
  // Where no key is blamed, the first option that the message names is the cure.
  const [, option] = message.match(/--([a-z-]+)/) ?? [];
  const blamed = Object.entries(Object.keys(fields).length ? fields : { query: message }).map(([key, text]) => {
    const name = key === "query" ? option?.replaceAll("-", "_") : key.split(".")[0];
    return [$(`#sheet [name="${name}"]`)?.closest("[hidden]") === null ? name : "file", inPageWords(text.replace(`${$("#file").files[0]?.name}: `, ""))];
  });
  const typing = document.activeElement.closest("#pier, #more") && document.activeElement;
  showProblems(form, { message, fields: Object.fromEntries(blamed) });
  if (blamed.some(([name]) => name === "column")) pointAt(refusal);
  // Half-way through the form a refusal is expected, and must not pull the cursor away.
  typing?.focus?.();
}

async function read() {
  const [file] = $("#file").files;
  const turn = ++asked;
  setText($("#progress"), file ? `Reading ${file.name}…` : "");
  $("#result").classList.add("stale");
  try {
    if (!file) throw new Refusal(422, { detail: "Choose a file first." });
    // A file that was saved again since it was chosen cannot be sent, and would look like a lost connection.
    await file.slice(0, 1).arrayBuffer().catch(() => {
      throw new Refusal(422, { detail: "The file has changed or moved since it was chosen. Choose it again." });
    });
    const query = { ...typedOptions(), column: corrections(), name: file.name };
    const result = await post("/sheets", file, query);
    if (turn !== asked) return false;
    shown = { file, query };
    clearProblems(form);
    showResult(result);
    $("#result").classList.remove("stale");
    setText($("#progress"), `${file.name} has been read.`);
    return true;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (turn !== asked) return false;
    setText($("#progress"), "");
    showRefusal(error);
    return false;
  }
}

function takeFile() {
  forgetFile();
  forgetColumns();
  showColumns([]);
  read();
}

showOptions();
showDownloads($("#downloads"), (format) =>
  post("/sheets", shown.file, { ...shown.query, format }).catch(({ message }) => {
    throw new Error(inPageWords(message));
  }));
form.noValidate = true;
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (await read()) $("#result").scrollIntoView();
});
form.addEventListener("change", ({ target }) => {
  if (target.name === "kind") suitKind();
  if (target.name === "file") takeFile();
  else if ($("#file").files.length) read();
});
onUnits(() => $("#file").files.length && read());

addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  document.body.classList.remove("dragging");
  const { files } = event.dataTransfer;
  if (!files.length) return;
  event.preventDefault();
  if (files.length > 1) return showProblems(form, { fields: { file: "Drop one file at a time." } });
  $("#file").files = files;
  takeFile();
});

offerSchedules((await get("/schedules")).schedules);
