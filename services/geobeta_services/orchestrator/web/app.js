// The router: shows the view that the address names. Each view gets an abort signal, which stops its requests and
// timers when the user leaves it.

import { showComparison } from "./analysis/comparison.js";
import { showAnalyses } from "./analysis/list.js";
import { showReport } from "./analysis/report.js";
import { showAnalysis } from "./analysis/view.js";
import { alertBox, button, fill, h } from "./common/dom.js";
import { copyEntries } from "./common/forms.js";
import { heading } from "./common/heading.js";
import { showEditor } from "./editor/view.js";
import { adoptLengthRule, dropLengthRule } from "./portfolio/addresses.js";
import { showAsset } from "./portfolio/asset.js";
import { showBatch } from "./portfolio/batch.js";
import { showAssetForm } from "./portfolio/form.js";
import { showImport } from "./portfolio/import.js";
import { showPlan } from "./portfolio/plan.js";
import { showRanking } from "./portfolio/ranking.js";
import { showReaches } from "./portfolio/reaches.js";
import { showUpload } from "./portfolio/upload.js";
import { addressedProject, claimAddress, currentProject, whenKeyChanges } from "./service/access.js";
import { setUpKeyDialog } from "./service/key-dialog.js";

const ROUTES = [
  [/^\/?$/, showEditor],
  [/^\/analyses$/, showAnalyses],
  [/^\/analyses\/compare$/, showComparison],
  [/^\/analyses\/(\w+)$/, showAnalysis],
  [/^\/analyses\/(\w+)\/report$/, showReport],
  [/^\/portfolio$/, showRanking],
  [/^\/portfolio\/plan$/, showPlan],
  [/^\/portfolio\/import$/, showImport],
  [/^\/portfolio\/reaches$/, showReaches],
  [/^\/portfolio\/upload$/, showUpload],
  [/^\/portfolio\/batches\/(\w+)$/, showBatch],
  [/^\/portfolio\/new$/, showAssetForm],
  [/^\/portfolio\/assets\/([^/]+)$/, showAsset],
  [/^\/portfolio\/assets\/([^/]+)\/edit$/, showAssetForm],
];

let viewController = null;
let shownView = null;

const isOfOtherProject = () =>
  Boolean(addressedProject() && currentProject() && addressedProject() !== currentProject());

async function route() {
  const isFirstView = viewController === null;
  viewController?.abort();
  viewController = new AbortController();
  const { signal } = viewController;
  const [path] = location.hash.slice(1).split("?");
  const [pattern, named] = ROUTES.find(([pattern]) => pattern.test(path)) ?? [/(?:)/, showNotFound];
  const show = (shownView = isOfOtherProject() ? showOtherProject : named);
  if (show === named && currentProject()) claimAddress();
  if (show === named && path.startsWith("/portfolio")) adoptLengthRule();
  for (const link of document.querySelectorAll(".masthead nav a")) {
    link.ariaCurrent = link.hash.split("/")[1] === (path.split("/")[1] ?? "") ? "page" : null;
  }

  // The editor is only hidden, so that it keeps its cursor and its undo history.
  const editor = document.getElementById("editor");
  const view = h("div", { class: "view" });
  editor.hidden = show !== showEditor;
  fill(document.getElementById("view"), editor.hidden && view);
  const root = editor.hidden ? view : editor;
  try {
    const shown = show({ root, signal, id: decodeURIComponent(pattern.exec(path)[1] ?? "") });
    if (!isFirstView) root.querySelector("h1")?.focus();
    await shown;
  } catch (error) {
    if (signal.aborted) return;
    fill(root, heading("This cannot be shown"), alertBox(error.message));
    root.querySelector("h1").focus();
    if (error.status === undefined && !(error instanceof URIError)) throw error;
  }
}

function showNotFound({ root }) {
  fill(root, heading("No such page"), h("p", {}, h("a", { href: "#/" }, "Go to the editor")));
}

/** Projects may have assets with the same id, so an address is never followed with another project's key. */
function showOtherProject({ root }) {
  function stay() {
    claimAddress();
    location.replace("#/portfolio");
    route();
  }
  fill(
    root,
    heading("This address is of another project"),
    h("p", {}, `It is of ${addressedProject()}, and this tab has the key of ${currentProject()}.`),
    h(
      "div",
      { class: "actions" },
      button("Enter its key", () => document.getElementById("key-button").click(), { class: "primary" }),
      button(`Stay in ${currentProject()}`, stay),
    ),
  );
}

/**
 * Nothing that was read from one project may be shown in another, or sent to it, so the view is made anew.
 * A form that began blank holds only what the user entered, and keeps that.
 */
function onKeyChanged(leftProject) {
  if (shownView === showOtherProject) return route();
  if (!leftProject) return;
  dropLengthRule();
  const blankForm = () => document.querySelector("form[data-blank]");
  const before = blankForm();
  route();
  if (before) copyEntries(before, blankForm());
}

// Back may lead to an address that differs only in its project.
addEventListener("popstate", () => isOfOtherProject() !== (shownView === showOtherProject) && route());
addEventListener("hashchange", route);
whenKeyChanges(onKeyChanged);
setUpKeyDialog();
route();
