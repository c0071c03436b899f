// One control for each parameter, such as a table's text column, which reaches every list.

import { find, html, setChildren } from "../dom.js";
import { paramInput } from "./inputs.js";
import { labelOf } from "./question.js";

function paramControl(name, takers, { lists, params }, catalogue) {
  const defaults = new Set(takers.map((list) => catalogue.sourceOf(list).params[name]));
  const placeholder = defaults.size > 1 ? "each list’s own" : [...defaults][0] || "any";
  const only = takers.length > 0 && takers.length < lists.length;
  return html(
    "label",
    { class: "param", "data-field": `params.${name}` },
    html("span", { title: name }, name),
    paramInput(params, name, catalogue.choices.get(name), { placeholder, "aria-label": name }),
    only && html("span", { class: "hint" }, `Only for ${takers.map(labelOf).join(", ")}`),
  );
}

export function showParams(question, catalogue) {
  const takers = catalogue.paramsOf(question.lists);
  const names = new Set([...takers.keys(), ...question.params.keys()]);
  setChildren(
    find("#params"),
    [...names].map((name) => paramControl(name, takers.get(name) ?? [], question, catalogue)),
  );
}

/** Forgets the parameters whose last list was removed. */
export function pruneParams({ lists, params }, catalogue) {
  const takers = catalogue.paramsOf(lists);
  for (const name of params.keys()) if (!takers.has(name)) params.delete(name);
}
