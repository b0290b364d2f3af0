// Makes an asset and an analysis of each D-Stability model, as `geobeta import` does with a folder.

import { announce, field, fill, h, note, panel } from "../common/dom.js";
import { selectField } from "../common/forms.js";
import { heading } from "../common/heading.js";
import { counted, whole } from "../common/numbers.js";
import { randomId } from "../common/storage.js";
import { actionButton } from "../service/actions.js";
import { findOrNull, postOptions, requestWithRetries, sendJson } from "../service/api.js";
import { importModel, readUpload } from "../service/uploads.js";
import { assetPath, portfolioAddress } from "./addresses.js";
import { outcomeCards, outcomeTable } from "./outcomes.js";

const VALUES = {
  "": "Those of the calculation",
  deterministic: "Deterministic",
  mean: "Means",
  design: "Design values",
  probabilistic: "Probabilistic",
};

const idOf = (file) => file.name.replace(/\.stix$/i, "");

/** Gives what is to be said of a file. A new asset is made only for a document that can run. */
async function submit(file, { choices, replace, dryRun }, signal) {
  const path = assetPath(idOf(file));
  const { yaml, warnings } = await importModel(await readUpload(file), choices, signal);
  const exists = Boolean(await findOrNull(path, signal));
  if (exists && !replace) return { outcome: "skipped", isStored: true, error: "The asset exists already." };
  await requestWithRetries("v1/checks", signal, postOptions(yaml));
  if (dryRun) return { outcome: "valid", isStored: exists, warnings };
  if (!exists) await sendJson("PUT", path, {}, signal);
  const options = postOptions(yaml, { "Idempotency-Key": randomId() });
  const { id } = await requestWithRetries(`${path}/analyses`, signal, options);
  return { outcome: "queued", isStored: true, analysis: id, warnings };
}

export function showImport({ root, signal }) {
  const [faults, progress, outcome] = [h("div"), h("div"), h("div", { class: "batch" })];

  async function send(dryRun) {
    const { files, replace, scenario, calculation, values } = form.elements;
    const [chosen, rows] = [[...files.files], []];
    if (!chosen.length) throw new Error("Choose one or more .stix files.");
    const given = [scenario, calculation, values].map(({ name, value }) => [name, value.trim()]);
    const options = { choices: given.filter(([, value]) => value), replace: replace.checked, dryRun };
    fill(outcome);
    for (const file of chosen) {
      const words = `File ${whole(rows.length + 1)} of ${whole(chosen.length)}. Keep this page open.`;
      fill(progress, h("p", { class: "working" }, words));
      const refusal = (error) => ({ outcome: "refused", error: error.message });
      rows.push({ file: file.name, asset: idOf(file), ...(await submit(file, options, signal).catch(refusal)) });
      signal.throwIfAborted();
    }
    fill(progress);
    const counts = outcomeCards(rows, [dryRun ? "valid" : "queued", "skipped", "refused"]);
    const remark = dryRun && note("The files were only checked. Nothing is stored.");
    fill(outcome, panel("Outcome", remark, counts, outcomeTable(rows)));
    announce(`Finished, with ${counted(rows.filter((row) => row.outcome === "refused").length, "refused file")}`);
    outcome.querySelector(".table").focus();
  }

  const sendButton = (label, dryRun, attributes) =>
    actionButton(label, () => progress.hasChildNodes() || send(dryRun), { signal, faults }, attributes);
  const form = h(
    "form",
    { class: "panel asset", "data-blank": true, onsubmit: (event) => event.preventDefault() },
    note(
      "Each D-Stability file becomes an asset with the file's name as its id, and is run. A model has no hazard, so " +
        "it gets no rank until you add one under “New analysis” on its page.",
    ),
    field("Models, as .stix files", h("input", { name: "files", type: "file", accept: ".stix", multiple: true })),
    h(
      "label",
      { class: "tick" },
      h("input", { name: "replace", type: "checkbox" }),
      " Also run the files whose asset exists. Such an asset loses its rank.",
    ),
    h(
      "details",
      {},
      h("summary", {}, "Choose another scenario or calculation"),
      field("Scenario, by label or number", h("input", { name: "scenario", placeholder: "The first" })),
      field("Calculation, by label or number", h("input", { name: "calculation", placeholder: "The first" })),
      selectField("Values", "values", VALUES),
    ),
    faults,
    progress,
    h(
      "div",
      { class: "actions" },
      sendButton("Import", false, { class: "primary" }),
      sendButton("Only check", true),
      h("a", { class: "button", href: portfolioAddress() }, "Back"),
    ),
  );
  fill(root, heading("Import models"), form, outcome);
}
