// Submits a template with a table of sections. The service reads both files.

import { field, fill, h, note } from "../common/dom.js";
import { copyEntries, linesOf, selectField } from "../common/forms.js";
import { heading } from "../common/heading.js";
import { randomId } from "../common/storage.js";
import { actionButton } from "../service/actions.js";
import { requestWithRetries } from "../service/api.js";
import { readUpload } from "../service/uploads.js";

let lastSent = null; // the form, so that files that were only checked need not be chosen again

async function contentOf(input, what) {
  if (!input.files.length) throw new Error(`Choose the ${what}.`);
  try {
    return await readUpload(input.files[0]);
  } catch (error) {
    input.value = "";
    throw new Error(`The ${what} cannot be sent. ${error.message}`);
  }
}

export function showUpload({ root, signal }) {
  const template = h("input", { type: "file" });
  const sections = h("input", { type: "file" });
  const [columns, ignored] = [h("textarea", { rows: 2 }), h("textarea", { rows: 2 })];
  const sheet = h("input");
  const rerun = h("input", { type: "checkbox" });

  async function send(dryRun) {
    const body = new FormData();
    body.set("template", await contentOf(template, "template"));
    body.set("sections", await contentOf(sections, "table"));
    const query = new URLSearchParams(
      [
        ...linesOf(columns.value).map((line) => ["column", line]),
        ...linesOf(ignored.value).map((line) => ["ignore", line]),
        ["decimal", form.elements.decimal.value],
        ["sheet", sheet.value],
        ["rerun", rerun.checked],
        ["dry_run", dryRun],
      ].filter(([, value]) => value),
    );
    const headers = { Prefer: "respond-async", "Idempotency-Key": randomId() };
    const { id } = await requestWithRetries(`v1/batches?${query}`, signal, { method: "POST", headers, body });
    lastSent = dryRun ? form : null;
    location.hash = `#/portfolio/batches/${id}`;
  }

  const faults = h("div");
  const context = { signal, faults };
  const form = h(
    "form",
    { class: "panel asset", "data-blank": true, onsubmit: (event) => event.preventDefault() },
    note("Each row creates or updates an asset, and runs the template with that row's values."),
    field("Template, in YAML or JSON", template),
    field("Table of sections, as CSV or xlsx", sections),
    h("label", { class: "tick" }, rerun, " Also run the rows that have not changed"),
    h(
      "details",
      {},
      h("summary", {}, "How to read the table"),
      field("What columns mean, one on each line, such as Vak=id", columns),
      field("Columns to leave out, one on each line", ignored),
      selectField("Decimal mark", "decimal", { "": "As the table shows", point: "Point", comma: "Comma" }),
      field("Sheet of a workbook", sheet),
    ),
    faults,
    h(
      "div",
      { class: "actions" },
      actionButton("Submit", () => send(false), context, { class: "primary" }),
      actionButton("Only check", () => send(true), context),
      h("a", { class: "button", href: "#/portfolio" }, "Back"),
    ),
  );
  if (lastSent) copyEntries(lastSent, form);
  fill(root, heading("Submit a table"), form);
}
