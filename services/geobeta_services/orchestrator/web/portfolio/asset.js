// The view of one asset: its assessment, its description and its analyses.

import { analysisList } from "../analysis/list.js";
import { formatJson } from "../analysis/format-json.js";
import { betaText, card, cards, estimateCard } from "../common/estimate.js";
import { definitionList, fill, h, note, panel } from "../common/dom.js";
import { heading, setTitle } from "../common/heading.js";
import { fixed, isNumber, dateTime, percent, plain } from "../common/numbers.js";
import { pause } from "../common/timing.js";
import { warningList } from "../common/warnings.js";
import { openInEditor } from "../editor/view.js";
import { actionButton } from "../service/actions.js";
import { requestWithRetries } from "../service/api.js";
import { lengthEffectQuery } from "./filters.js";
import { assetAddress, assetPath, lengthEffectWords, riskWords, targetWords, verdictBadge } from "./assessment.js";

const REFRESH_SECONDS = 3;

function locationText(location) {
  if (!location) return null;
  const point = ([longitude, latitude]) => `longitude ${plain(longitude)}, latitude ${plain(latitude)}`;
  const { type, coordinates } = location;
  return type === "Point" ? point(coordinates) : `from ${point(coordinates[0])} to ${point(coordinates.at(-1))}`;
}

const description = (asset) =>
  definitionList([
    ["Id", asset.id],
    ["Reach", asset.reach],
    ["Length", asset.length && `${plain(asset.length)} m`],
    ["Location", locationText(asset.location)],
    ["Tags", asset.tags.join(", ")],
    [
      "Consequence",
      isNumber(asset.consequence) && asset.consequence.toLocaleString("en", { maximumSignificantDigits: 10 }),
    ],
    ["Target β", fixed(asset.target_beta)],
    ["Changed", dateTime(asset.changed_at)],
  ]);

function assessment(item) {
  const { annual, whole_length: length, based_on: basis } = item;
  const governing = length ?? annual;
  const risk = riskWords(item, governing);
  const target = targetWords(item) && `Target ${targetWords(item)}`;
  return panel(
    "Assessment",
    cards(
      estimateCard("Yearly Pf of the cross-section", annual),
      length && estimateCard("Yearly Pf of the whole length", length, lengthEffectWords(item)),
      betaText(governing) && card(length ? "Yearly β of the whole length" : "Yearly β", betaText(governing), target),
      item.governing_mode && card("Largest share", percent(item.governing_share), item.governing_mode),
      risk && card("Yearly risk", risk.value, risk.uncertainty, "Yearly Pf times the consequence"),
    ),
    warningList(item.warnings),
    basis &&
      note(
        "From ",
        h("a", { href: `#/analyses/${basis}`, "data-keep": "basis" }, `the analysis of ${dateTime(item.analysed_at)}`),
        ".",
      ),
  );
}

export async function showAsset({ root, signal, id, query }) {
  const title = heading("Asset");
  const [byline, body, faults] = [note("Loading…"), h("div", { class: "stack" }), h("div")];
  const read = () => requestWithRetries(`${assetPath(id)}/assessment?${lengthEffectQuery(query)}`, signal);
  const header = h("div", { class: "title" }, h("div", {}, title, byline));
  fill(root, header, faults, body);
  let item = await read();

  async function analyse() {
    openInEditor(
      item.analysis && formatJson(await requestWithRetries(`v1/analyses/${item.analysis}/document`, signal)),
      id,
    );
  }
  const newAnalysisButton = actionButton("New analysis", analyse, { signal, faults }, { class: "primary" });
  header.append(
    h(
      "div",
      { class: "actions" },
      newAnalysisButton,
      h("a", { class: "button", href: `${assetAddress(id)}/edit` }, "Edit the asset"),
    ),
  );
  const history = h("div");
  root.append(panel("Its analyses", history));
  analysisList(history, `${assetPath(id)}/analyses`, signal, note("It has none."));

  for (;;) {
    setTitle(title, item.asset.name ?? item.asset.id);
    fill(byline, verdictBadge(item));
    fill(body, assessment(item), panel("Description", description(item.asset)));
    if (item.status !== "queued" && item.status !== "running") return;
    await pause(REFRESH_SECONDS, signal);
    item = await read();
  }
}
