// Finds where a position lies in the structure of a YAML or JSON text.
//
// The text is being typed, so it is rarely valid: a key has no colon yet, or a bracket or quote is still open.
// A parser would give up or guess there. This follows only indentation and brackets, and never fails.

const LONGEST_TEXT = 1_000_000; // characters; all are read for each suggestion, which must not hold up the typing
const CURSOR = "\0"; // put into the text, so that there is a word at the position even where nothing is typed yet
const SKIPPED = /(?:\s+|#.*|\/\/.*|[&!][^\s,[\]{}]*|^---)*/my; // space, comments, anchors and tags
const DASH = /-(?=\s)/y;
const QUOTED = /"\w*\0\w*(?=[\s,\]}]|$)|"(?:[^"\\\n]|\\.)*"?|'(?:[^'\n]|'')*'?/y;
const PLAIN_IN_BLOCK = /(?:[^\s:]|:(?=[^\s\0])|[ \t]+(?=[^\s#:]))+/y;
const PLAIN_IN_BRACKETS = /(?:[^\s:,[\]{}]|:(?=[^\s\0,[\]{}])|[ \t]+(?=[^\s#:,[\]{}]))+/y;
const COLON = /[ \t]*:/y;

/** A mapping or list. `key` is the key or index whose value comes next; `values` holds the words given so far. */
const collection = (parent, isList, indent, inBrackets = false) => ({
  parent,
  step: parent?.key,
  isList,
  indent,
  inBrackets,
  key: isList ? 0 : undefined,
  values: new Map(),
});

/**
 * The word at a position of the editor's state, as `{ from, to, word, quote, isKey, hasColon, steps }`, or null.
 *
 * `from` and `to` include the quotes. `steps` has a `{ key, values }` for each collection from the root to the word,
 * where `values` maps the other keys of that collection to their words.
 */
export function placeIn(state, position) {
  if (state.doc.length > LONGEST_TEXT) return null;
  const text = state.sliceDoc(0, position) + CURSOR + state.sliceDoc(position);
  const outside = collection(null, false, -1);
  let [open, at, lineStart, found] = [outside, 0, 0, null];

  function take(pattern) {
    pattern.lastIndex = at;
    const taken = pattern.exec(text)?.[0] ?? "";
    at += taken.length;
    return taken;
  }

  /** Makes the block collection whose entries start in this column the open one. */
  function enterBlock(column, isList) {
    while (open.indent > column || (open.indent === column && open.isList && !isList)) open = open.parent;
    if (open.indent < column || open.isList !== isList) open = collection(open, isList, column);
  }

  function readWord(startsEntry) {
    const from = at;
    const written = take(QUOTED) || take(open.inBrackets ? PLAIN_IN_BRACKETS : PLAIN_IN_BLOCK) || text[at++];
    const hasColon = Boolean(take(COLON));
    const quote = /^["']/.test(written) ? written[0] : "";
    const word = written.replace(CURSOR, "").replace(/^["']|["']$/g, "");
    if (startsEntry) enterBlock(from - lineStart, false);
    const isKey = open.inBrackets ? !open.isList && (hasColon || open.key === undefined) : startsEntry;
    const isAtCursor = written.includes(CURSOR);
    if (isKey) open.key = isAtCursor ? CURSOR : word; // the key that is being typed does not count as given
    if (isAtCursor) {
      const to = from + written.length - CURSOR.length;
      found = { from, to, word, quote, isKey, hasColon, within: open, key: isKey ? word : open.key };
    } else open.values.set(open.key, isKey ? undefined : word);
  }

  let followsDash = false;
  while (true) {
    const isFirst = at === 0;
    const skipped = take(SKIPPED);
    if (at >= text.length) break;
    const startsLine = isFirst || skipped.includes("\n");
    if (startsLine) lineStart = text.lastIndexOf("\n", at) + 1;
    const [column, character] = [at - lineStart, text[at]];
    // A line that is indented no further than the enclosing block ends the brackets that were left open.
    while (startsLine && open.inBrackets && column <= open.indent && !"]}".includes(character)) open = open.parent;

    const startsEntry = !open.inBrackets && (startsLine || followsDash);
    followsDash = startsEntry && Boolean(take(DASH));
    if (followsDash) enterBlock(column, true);
    else if ("[{".includes(character)) {
      open = collection(open, character === "[", open.indent, true);
      at++;
    } else if (open.inBrackets && "]},".includes(character)) {
      if (character !== ",") open = open.parent;
      else open.key = open.isList ? open.key + 1 : undefined;
      at++;
    } else readWord(startsEntry);
  }
  if (!found) return null;

  const { within, key, ...place } = found;
  const steps = [];
  for (let [node, step] = [within, key]; node !== outside; [node, step] = [node.parent, node.step]) {
    steps.unshift({ key: step, values: node.values });
  }
  return { ...place, steps };
}
