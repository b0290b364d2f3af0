// Adds an asset, or edits its description. The service validates the input.

import { field, fill, h, note } from "../common/dom.js";
import { heading } from "../common/heading.js";
import { actionButton } from "../service/actions.js";
import { requestWithRetries } from "../service/api.js";
import { assetAddress, assetPath } from "./assessment.js";

const LABELS = {
  id: "Id",
  name: "Name",
  reach: "Reach",
  length: "Length (m)",
  consequence: "Consequence of a failure, in the project's unit",
  target_beta: "Target β, for a year",
  tags: "Tags, with commas between",
};

const toInputText = (value) => (Array.isArray(value) ? value.join(", ") : String(value ?? ""));

function fromInputText(key, typed) {
  if (key === "tags")
    return typed
      .split(",")
      .map((tag) => tag.trim())
      .filter(Boolean);
  return typed.trim() || null;
}

async function checkIdIsFree(id, signal) {
  if (!id || id === "." || id === "..") throw new Error("Give the asset an id, such as levee-km-12.");
  const taken = await requestWithRetries(assetPath(id), signal).catch((error) =>
    error.status === 404 ? null : Promise.reject(error),
  );
  if (taken) throw new Error("There is an asset with this id already. Open it in the portfolio to change it.");
}

export async function showAssetForm({ root, signal, id }) {
  fill(root, heading(id ? "Edit the asset" : "Add an asset"));
  const before = id ? await requestWithRetries(assetPath(id), signal) : {};
  const inputs = Object.keys(LABELS).map((name) =>
    h("input", { name, value: toInputText(before[name]), readonly: name === "id" && Boolean(id) }),
  );

  /** A PUT replaces the whole asset, so the unchanged fields are fetched again and sent along. */
  async function save() {
    const changed = inputs.filter((input) => input.value !== input.defaultValue);
    const changes = Object.fromEntries(changed.map(({ name, value }) => [name, fromInputText(name, value)]));
    if (!id) await checkIdIsFree(changes.id, signal);
    const asset = { ...(id && (await requestWithRetries(assetPath(id), signal))), ...changes };
    const headers = { "Content-Type": "application/json" };
    const stored = await requestWithRetries(assetPath(asset.id), signal, {
      method: "PUT",
      headers,
      body: JSON.stringify(asset),
    });
    location.hash = assetAddress(stored.id);
  }

  const faults = h("div");
  const back = h("a", { class: "button", href: id ? assetAddress(id) : "#/portfolio" }, "Back");
  root.append(
    h(
      "form",
      { class: "panel asset", onsubmit: (event) => event.preventDefault() },
      note("Only the id is required."),
      inputs.map((input) => field(LABELS[input.name], input)),
      faults,
      h(
        "div",
        { class: "actions" },
        actionButton("Save", save, { signal, faults }, { class: "primary", type: "submit" }),
        back,
      ),
    ),
  );
}
