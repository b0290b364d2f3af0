// Adds an asset, or edits its description. The service validates the input.

import { field, fill, h, note, option } from "../common/dom.js";
import { controlOf, faultsByLabel, linesOf, typedNumber } from "../common/forms.js";
import { heading } from "../common/heading.js";
import { actionButton } from "../service/actions.js";
import { findOrNull, requestWithRetries, sendJson } from "../service/api.js";
import { assetAddress, assetPath, portfolioAddress } from "./addresses.js";
import { locationFromText, locationToText } from "./location-text.js";

/** For a quantity that may run into thousands. */
function largeNumber(text, label) {
  const number = typedNumber(text.replace(/^[€$£¥]\s*|\s*[€$£¥]$/, ""));
  if (/^[1-9]\d{0,2}\.\d{3}$/.test(number) && text.includes(number))
    throw new Error(`${label}: ${number} can be read in two ways. Write ${number.replace(".", "")} or ${number}0.`);
  return number || null;
}

// Each kind of field has its control's attributes, and converts between the asset's value and text.
const TEXT = { toText: (value) => String(value ?? ""), fromText: (text) => text || null };
const SMALL = { ...TEXT, attributes: { inputmode: "decimal" }, fromText: (text) => text.replace(",", ".") || null };
const LARGE = { ...SMALL, fromText: largeNumber };
const TAGS = { attributes: { rows: 3 }, toText: (tags = []) => tags.join("\n"), fromText: linesOf };
const LOCATION = { attributes: { rows: 3 }, toText: locationToText, fromText: locationFromText };

const FIELDS = {
  id: { ...TEXT, label: "Id" },
  name: { ...TEXT, label: "Name" },
  reach: { ...TEXT, label: "Reach", attributes: { list: "reaches" } },
  length: { ...LARGE, label: "Length (m)" },
  target_beta: { ...SMALL, label: "Target β", help: "The least yearly reliability index that is acceptable." },
  consequence: { ...LARGE, label: "Consequence", help: "The loss if it fails, in one unit for the whole project." },
  independent_length: {
    ...LARGE,
    label: "Own independent length (m)",
    help: "b in N = 1 + a L / b. It replaces the b that the ranking is given.",
  },
  sensitive_fraction: { ...SMALL, label: "Own sensitive fraction", help: "a in the same rule, from 0 to 1." },
  tags: { ...TAGS, label: "Tags", help: "One on each line." },
  location: {
    ...LOCATION,
    label: "Location",
    help: "Longitude first, in degrees of WGS 84, such as 5.66, 51.95. Give one point on each line, or GeoJSON or WKT.",
  },
};

function fieldOf(name, asset) {
  const { label, help, attributes = {}, toText } = FIELDS[name];
  const [text, helpId] = [toText(asset[name]), help && `help-${name}`];
  const common = { name, "aria-describedby": helpId, ...attributes };
  const control = attributes.rows
    ? h("textarea", common, text)
    : h("input", { ...common, value: text, readonly: name === "id" && Boolean(asset.id) });
  return h("div", {}, field(label, control), help && h("small", { id: helpId }, help));
}

async function checkIdIsFree(id, signal) {
  if (!id || id === "." || id === "..") throw new Error("Give the asset an id, such as levee-km-12.");
  if (await findOrNull(assetPath(id), signal))
    throw new Error("There is an asset with this id already. Open it in the portfolio to change it.");
}

export async function showAssetForm({ root, signal, id }) {
  fill(root, heading(id ? "Edit the asset" : "Add an asset"));
  const before = id ? await requestWithRetries(assetPath(id), signal) : {};

  /** A PUT replaces the whole asset, so the unchanged fields are fetched again and sent along. */
  async function store() {
    const controls = Object.keys(FIELDS).map((name) => form.elements.namedItem(name));
    for (const control of controls) control.ariaInvalid = null;
    const changes = Object.fromEntries(
      controls
        .filter((control) => control.value !== control.defaultValue)
        .map(({ name, value }) => [name, FIELDS[name].fromText(value.trim(), FIELDS[name].label)]),
    );
    if (!id) await checkIdIsFree(changes.id, signal);
    const asset = { ...(id && (await requestWithRetries(assetPath(id), signal))), ...changes };
    return sendJson("PUT", assetPath(asset.id), asset, signal);
  }

  async function save() {
    try {
      location.hash = assetAddress((await store()).id);
    } catch (error) {
      const faulty = (error.faults ?? []).map((fault) => controlOf(form, fault)).filter(Boolean);
      for (const control of faulty) control.ariaInvalid = "true";
      faulty[0]?.focus();
      throw new Error(faultsByLabel(form, error));
    }
  }

  const [faults, reaches] = [h("div"), h("datalist", { id: "reaches" })];
  const form = h(
    "form",
    { class: "panel asset", "data-blank": !id, onsubmit: (event) => event.preventDefault() },
    note("Only the id is required."),
    h(
      "div",
      { class: "pairs" },
      Object.keys(FIELDS).map((name) => fieldOf(name, before)),
    ),
    reaches,
    faults,
    h(
      "div",
      { class: "actions" },
      actionButton("Save", save, { signal, faults }, { class: "primary", type: "submit" }),
      h("a", { class: "button", href: id ? assetAddress(id) : portfolioAddress() }, "Back"),
    ),
  );
  root.append(form);
  const choices = await requestWithRetries("v1/portfolio/choices", signal).catch(() => null); // they are only a help
  fill(
    reaches,
    choices?.reaches.map((name) => option(name, name)),
  );
}
