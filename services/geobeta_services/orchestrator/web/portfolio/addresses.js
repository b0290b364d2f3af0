// The addresses of the portfolio's views. Each carries the rule for the length effect, and the tab remembers that too,
// since an asset that misses its target with the rule may meet it without.

import { addressQuery, setQuery, withQuery } from "../common/address.js";
import { projectStore } from "../service/access.js";

/** The `independent_length` and `sensitive_fraction` that are in force. */
export const lengthRule = () => projectStore.get("length rule") ?? {};

export const rememberLengthRule = ({ independent_length, sensitive_fraction }) =>
  projectStore.set("length rule", independent_length ? { independent_length, sensitive_fraction } : {});

export function dropLengthRule() {
  rememberLengthRule({});
  setQuery({ independent_length: null, sensitive_fraction: null });
}

/** Takes the rule from the address, or else puts the remembered one there. */
export function adoptLengthRule() {
  if (addressQuery().get("independent_length")) rememberLengthRule(Object.fromEntries(addressQuery()));
  else setQuery(lengthRule());
}

export const portfolioAddress = (part = "", filters = {}) =>
  withQuery(`#/portfolio${part}`, { ...filters, ...lengthRule() });

export const assetAddress = (id, part = "") => portfolioAddress(`/assets/${encodeURIComponent(id)}${part}`);

export const assetPath = (id) => `v1/assets/${encodeURIComponent(id)}`;

export const assessmentPath = (id) => withQuery(`${assetPath(id)}/assessment`, lengthRule());
