// The buttons that save a test's report and exports.
import { get } from "./api.js";
import { el, fill, setText } from "./dom.js";
import { sentence } from "./format.js";
import { testId } from "./shell.js";

const FORMATS = { pdf: "PDF report", xlsx: "Excel", csv: "CSV", ags: "AGS4" };

const ofStoredTest = (format) => get(`/tests/${testId}/report.${format}`);

/** Fetched and then saved, so that a refusal shows here and the page is never left. */
async function save(response) {
  const name = decodeURIComponent(response.headers.get("Content-Disposition").split("UTF-8''")[1]);
  const href = URL.createObjectURL(await response.blob());
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function showDownloads(place, request = ofStoredTest) {
  const status = el("p", { role: "status" });
  const button = ([format, label]) => {
    async function onclick({ target }) {
      target.disabled = true;
      status.className = "soft";
      setText(status, "Making the file…");
      try {
        await save(await request(format));
        setText(status, "");
      } catch (error) {
        status.className = "problem";
        setText(status, sentence(error.message));
      }
      target.disabled = false;
    }
    return el("button", { type: "button", class: format === "pdf" && "primary", onclick }, label);
  };
  fill(place, Object.entries(FORMATS).map(button), status, el("a", { class: "button push operates", href: "/letterhead" }, "Letterhead"));
}
