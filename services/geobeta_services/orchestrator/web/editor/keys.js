// What the document's JSON Schema allows at a place, and its help. `steps` are those of place.js.

import { SCHEMA } from "./schema.js";

const resolved = (schema) => (schema.$ref ? { ...SCHEMA.$defs[schema.$ref.split("/").pop()], ...schema } : schema);
const alternatives = (schema) => (schema.anyOf ? schema.anyOf.flatMap(alternatives) : [resolved(schema)]);
const helpOf = (schema) => (resolved(schema).description ?? "").replace(/\s+/g, " ");
const own = (object, key) => (Object.hasOwn(object ?? {}, key) ? object[key] : undefined);

/** Those of a union's forms that have the given `type`. If none has it, all remain. */
function narrowed(forms, values) {
  const fitting = forms.filter((form) => values.get("type") && form.properties?.type?.const === values.get("type"));
  return fitting.length ? fitting : forms;
}

function child(form, key) {
  if (typeof key === "number") return form.prefixItems?.[key] ?? form.items;
  return own(form.properties, key) ?? form.additionalProperties;
}

/** The forms that the innermost collection may have. */
function formsAt(steps) {
  let forms = [SCHEMA];
  for (const [depth, { values }] of steps.entries()) {
    if (depth > 0) forms = forms.flatMap((form) => child(form, steps[depth - 1].key) || []).flatMap(alternatives);
    forms = narrowed(forms, values);
  }
  return forms;
}

/** Whether a rule of the form, such as that for `distribution: uniform`, leaves no room for the key. */
function isBarred(form, key, values) {
  const applies = (rule) => Object.entries(rule.if.properties).every(([name, is]) => values.get(name) === is.const);
  return (form.allOf ?? []).some((rule) => applies(rule) && key in rule.then.properties);
}

const distinct = (choices) => choices.filter(({ word }, at) => choices.findIndex((one) => one.word === word) === at);

/** The keys that the innermost mapping does not have yet, as `{ word, help }`. None where the user names them. */
export function keysAt(steps) {
  const { values } = steps.at(-1);
  const keys = formsAt(steps).flatMap((form) =>
    Object.entries(form.properties ?? {})
      .filter(([key]) => !values.has(key) && !isBarred(form, key, values))
      .map(([key, schema]) => ({ word: key, help: helpOf(schema) })),
  );
  return distinct(keys);
}

/** The fixed values that the innermost key or list takes, as `{ word, help, isText }`. */
export function valuesAt(steps) {
  const choices = formsAt(steps).flatMap((form) => {
    const schema = child(form, steps.at(-1).key);
    if (!schema) return [];
    const sentences = helpOf(schema).split(/(?<=\.) /);
    const about = (value) => sentences.filter((sentence) => sentence.includes(`\`${value}\``)).join(" ");
    return alternatives(schema).flatMap((one) => {
      if (typeof one.const === "string") return [[one.const, helpOf(form)]];
      const values = "const" in one ? [one.const] : (one.enum ?? (one.type === "boolean" ? [true, false] : []));
      return values.map((value) => [value, about(value)]);
    });
  });
  return distinct(choices.map(([value, help]) => ({ word: String(value), help, isText: typeof value === "string" })));
}

/** The innermost key that the schema describes, as `{ word, help }`, or null. */
export function helpAt(steps) {
  for (let depth = steps.length; depth > 0; depth--) {
    const { key } = steps[depth - 1];
    const [schema] = formsAt(steps.slice(0, depth)).flatMap((form) => own(form.properties, key) ?? []);
    if (!schema) continue;
    const { default: fallback, const: only } = schema;
    const byDefault = fallback === undefined || only !== undefined ? "" : ` By default \`${fallback}\`.`;
    return { word: key, help: helpOf(schema) + (/default/i.test(helpOf(schema)) ? "" : byDefault) };
  }
  return null;
}
