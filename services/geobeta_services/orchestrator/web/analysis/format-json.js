// A stored document as text for the editor: JSON, with all that fits on a line kept on one.

const LINE_WIDTH = 100;

const isNested = (value) => value !== null && typeof value === "object";

function parts(value, write) {
  if (Array.isArray(value)) return ["[", value.map(write), "]"];
  return ["{", Object.entries(value).map(([key, entry]) => `${JSON.stringify(key)}: ${write(entry)}`), "}"];
}

function inline(value) {
  if (!isNested(value)) return JSON.stringify(value);
  const [open, entries, close] = parts(value, inline);
  return open + entries.join(", ") + close;
}

export function formatJson(value, indentation = "") {
  const line = inline(value);
  if (!isNested(value) || (indentation && indentation.length + line.length <= LINE_WIDTH)) return line;
  const inner = `${indentation}  `;
  const [open, entries, close] = parts(value, (entry) => formatJson(entry, inner));
  return `${open}\n${inner}${entries.join(`,\n${inner}`)}\n${indentation}${close}`;
}
