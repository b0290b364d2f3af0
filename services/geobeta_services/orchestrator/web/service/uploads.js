// Files from the user's disk, on their way to the service.

import { requestWithRetries } from "./api.js";

const MAX_FILE_MIB = 8; // the service's limit

/** A file's bytes as they are now. If the file changed after it was chosen, sending it would look like an outage. */
export async function readUpload(file) {
  if (file.size > MAX_FILE_MIB * 2 ** 20) throw new Error(`It is larger than ${MAX_FILE_MIB} MiB.`);
  try {
    return new Blob([await file.arrayBuffer()]);
  } catch {
    throw new Error("It has changed or moved since you chose it. Choose it again.");
  }
}

export const isModel = (file) => /\.stix$/i.test(file.name);

/** Has a D-Stability model turned into a document. Gives its `yaml`, and the `warnings` of the import. */
export const importModel = (body, choices = {}, signal = new AbortController().signal) =>
  requestWithRetries(`v1/imports/stix?${new URLSearchParams(choices)}`, signal, {
    method: "POST",
    headers: { "Content-Type": "application/zip" },
    body,
  });
