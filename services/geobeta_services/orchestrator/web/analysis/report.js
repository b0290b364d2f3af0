// The report, fetched with the key and shown in a frame that can run no script.

import { analysisAddress, numberInAddress, withQuery } from "../common/address.js";
import { button, fill, h, note } from "../common/dom.js";
import { saveBlob } from "../common/files.js";
import { heading } from "../common/heading.js";
import { fetchBlob } from "../service/api.js";

export async function showReport({ root, signal, id }) {
  const point = numberInAddress("point");
  const actions = h(
    "div",
    { class: "actions" },
    h("a", { class: "button", href: analysisAddress(id, point) }, "Back to the analysis"),
  );
  const waiting = note(h("span", { class: "working" }, "Drawing the report's figures"));
  fill(root, h("div", { class: "title" }, heading("Report"), actions), waiting);
  const blob = await fetchBlob(withQuery(`v1/analyses/${id}/report`, { point }), signal);
  const src = URL.createObjectURL(blob);
  signal.addEventListener("abort", () => URL.revokeObjectURL(src));
  // allow-same-origin lets its links to chapters work, and allow-modals lets it print.
  const frame = h("iframe", { class: "report", title: "Report", sandbox: "allow-same-origin allow-modals", src });
  waiting.replaceWith(frame);
  actions.append(
    button("Print", () => frame.contentWindow.print()),
    button("Download", () => saveBlob(blob, `geobeta-${id}.html`), { class: "primary" }),
  );
}
