// The view of one asset: its assessment, its description and its analyses.

import { analysisList } from "../analysis/list.js";
import { isFinished } from "../analysis/status.js";
import { analysisAddress } from "../common/address.js";
import { betaText, card, cards, estimateCard } from "../common/estimate.js";
import { definitionList, fill, h, note, panel } from "../common/dom.js";
import { heading, setTitle } from "../common/heading.js";
import { counted, dateTime, fixed, grouped, isNumber, percent, plain } from "../common/numbers.js";
import { warningList } from "../common/warnings.js";
import { editCopy, editorAddress } from "../editor/view.js";
import { actionButton } from "../service/actions.js";
import { remove } from "../service/api.js";
import { keepFresh } from "../service/refreshing.js";
import { assessmentPath, assetAddress, assetPath, lengthRule, portfolioAddress } from "./addresses.js";
import { assetBadge, idleRuleWords, lengthEffectWords, modeTable, riskWords, targetWords } from "./assessment.js";
import { positionsOf } from "./location-text.js";

function locationText(location) {
  if (!location) return null;
  const positions = positionsOf(location).map(([east, north]) => `longitude ${plain(east)}, latitude ${plain(north)}`);
  if (positions.length === 1) return positions[0];
  return `${counted(positions.length, "point")}, from ${positions[0]} to ${positions.at(-1)}`;
}

function ownRule({ independent_length: metres, sensitive_fraction: fraction }) {
  const given = [isNumber(fraction) && `a = ${plain(fraction)}`, metres && `b = ${grouped(metres)} m`].filter(Boolean);
  const idle = lengthRule().independent_length ? "" : ". It counts once the ranking is given an independent length.";
  return given.length > 0 && given.join(" and ") + idle;
}

const description = (asset) =>
  definitionList([
    ["Id", asset.id],
    ["Reach", asset.reach && h("a", { href: portfolioAddress("", { reach: asset.reach }) }, asset.reach)],
    ["Length", asset.length && `${grouped(asset.length)} m`],
    ["Own length rule", ownRule(asset)],
    ["Location", locationText(asset.location)],
    ["Tags", asset.tags.length > 0 && asset.tags.map((tag) => [h("span", { class: "badge tag" }, tag), " "])],
    ["Consequence", grouped(asset.consequence)],
    ["Target β", fixed(asset.target_beta)],
    ["Changed", dateTime(asset.changed_at)],
  ]);

function assessment(item) {
  const { annual, whole_length: length, based_on: basis } = item;
  const governing = length ?? annual;
  const risk = riskWords(item, governing);
  const target = targetWords(item) && `Target ${targetWords(item)}`;
  const source = basis && `the analysis of ${dateTime(item.analysed_at)}`;
  return panel(
    "Assessment",
    cards(
      estimateCard("Yearly Pf of the cross-section", annual),
      length && estimateCard("Yearly Pf of the whole length", length, lengthEffectWords(item)),
      betaText(governing) && card(length ? "Yearly β of the whole length" : "Yearly β", betaText(governing), target),
      item.governing_mode && card("Largest share", percent(item.governing_share), item.governing_mode),
      risk && card("Yearly risk", risk.value, risk.uncertainty, "Yearly Pf times the consequence"),
    ),
    annual && modeTable(item),
    warningList(item.warnings),
    basis && note("From ", h("a", { href: analysisAddress(basis), "data-keep": "basis" }, source), "."),
  );
}

const basisNote = ({ annual, whole_length: length, verdict }) =>
  annual && verdict && !length && " Judged by one cross-section, without the length effect.";

export async function showAsset({ root, signal, id }) {
  const title = heading("Asset");
  const [byline, body, faults] = [note("Loading…"), h("div", { class: "stack" }), h("div")];
  const [header, context] = [h("div", { class: "title" }, h("div", {}, title, byline)), { signal, faults }];
  fill(root, header, faults, body);
  let item = null;

  const analyse = () => (item.analysis ? editCopy(item.analysis, signal, id) : (location.hash = editorAddress(id)));

  async function deleteAsset() {
    if (!confirm(`Delete the asset “${title.textContent}” for good? Its analyses stay, and belong to no asset.`))
      return;
    await remove(assetPath(id), signal);
    location.replace(portfolioAddress());
  }

  function addControls() {
    header.append(
      h(
        "div",
        { class: "actions" },
        actionButton("New analysis", analyse, context, { class: "primary" }),
        h("a", { class: "button", href: assetAddress(id, "/edit") }, "Edit the asset"),
        actionButton("Delete the asset", deleteAsset, context),
      ),
    );
    const history = analysisList(`${assetPath(id)}/analyses`, signal, { ofOneAsset: true });
    root.append(panel("Its analyses", history.element));
    history.show({}, note("It has none."));
  }

  function draw(next) {
    if (!item) addControls();
    item = next;
    setTitle(title, item.asset.name ?? item.asset.id);
    fill(byline, assetBadge(item), basisNote(item), " ", idleRuleWords(item));
    fill(body, assessment(item), panel("Description", description(item.asset)));
  }

  await keepFresh(assessmentPath(id), signal, draw, (next) => !isFinished(next));
}
