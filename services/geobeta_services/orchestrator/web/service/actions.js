// Buttons that send a request to the service.

import { alertBox, button, fill } from "../common/dom.js";
import { saveBlob } from "../common/files.js";
import { fetchBlob } from "./api.js";
import { refreshNow } from "./refreshing.js";

/** A button that runs `work`. It ignores presses until that ends, and shows any error in the element `faults`. */
export function actionButton(label, work, { signal, faults }, attributes = {}) {
  async function press() {
    if (element.ariaDisabled) return;
    element.ariaDisabled = "true"; // a disabled button would lose the focus
    fill(faults);
    try {
      await work();
    } catch (error) {
      if (!signal.aborted) fill(faults, alertBox(error.message));
    } finally {
      element.ariaDisabled = null;
    }
  }
  const element = button(label, press, { "data-keep": label, ...attributes });
  return element;
}

/**
 * Saves a file from the service; a link cannot send the key. `path` is a function, to follow a view's filters.
 * The view is then brought up to date, so that it shows what the file holds.
 */
export function downloadButton(label, path, name, context) {
  async function download() {
    saveBlob(await fetchBlob(path(), context.signal), name);
    refreshNow();
  }
  return actionButton(label, download, context);
}
