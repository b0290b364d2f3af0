// Marks the lines that have a fault. A mark moves along with its line, until the next check replaces it.

import * as cm from "../vendor/codemirror.js";

const LINE_MARK = cm.Decoration.line({ class: "marked" });
const NUMBER_MARK = Object.assign(new (class extends cm.GutterMarker {})(), { elementClass: "marked" });

/** The effect that replaces the marks by those of a list of faults. */
export const setFaults = cm.StateEffect.define();

/** A fault at the very end of the text may name the line after the last. */
const lineOf = (doc, number) => doc.line(Math.min(number, doc.lines));

const faultState = cm.StateField.define({
  create: () => ({ isInvalid: false, positions: [] }),
  update(before, { effects, changes, newDoc }) {
    const faults = effects.find((effect) => effect.is(setFaults))?.value;
    if (!faults) return { ...before, positions: before.positions.map((position) => changes.mapPos(position, 1)) };
    const positions = faults.filter(({ line }) => line).map(({ line }) => lineOf(newDoc, line).from);
    return { isInvalid: faults.length > 0, positions };
  },
});

const onMarkedLines = (mark) => (state) => {
  const starts = new Set(state.field(faultState).positions.map((position) => state.doc.lineAt(position).from));
  return cm.RangeSet.of(
    [...starts].map((start) => mark.range(start)),
    true,
  );
};

export const marks = [
  faultState,
  cm.EditorView.decorations.compute([faultState], onMarkedLines(LINE_MARK)),
  cm.gutterLineClass.compute([faultState], onMarkedLines(NUMBER_MARK)),
  cm.EditorView.contentAttributes.from(faultState, ({ isInvalid }) => ({ "aria-invalid": String(isInvalid) })),
];
