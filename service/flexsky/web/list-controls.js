// The part of the form that chooses lists, and each one's direction, weight, parameters and scale.

import { find, findAll, html, options, setChildren } from "./dom.js";
import { labelOf, newList } from "./question.js";
import { percent } from "./words.js";

const DIRECTIONS = [
  ["desc", "higher is better"],
  ["asc", "lower is better"],
];
const SCALES = [
  ["range", "its place between best and worst"],
  ["raw", "its value, as it is"],
  ["rank", "its position in the list"],
];

/**
 * The sources that go with the chosen lists. Examples that share no source are about different
 * things, and a source that no example uses goes with the first example.
 */
function relatedNames(chosen, { sources, examples }) {
  const groups = examples.map(({ question }) => question.lists.map((list) => list.name));
  const used = new Set(groups.flat());
  groups[0].push(...[...sources.keys()].filter((name) => !used.has(name)));
  const related = new Set(chosen);
  // A set's iterator also visits what is added on the way.
  for (const name of related) {
    for (const other of groups.filter((group) => group.includes(name)).flat()) related.add(other);
  }
  return related;
}

function offered(lists, catalogue) {
  const chosen = lists.map((list) => list.name);
  const related = relatedNames(chosen, catalogue);
  return [...catalogue.sources.values()].filter(
    ({ name, params }) =>
      related.has(name) && (!chosen.includes(name) || Object.keys(params).length > 0),
  );
}

/** A source that is already there comes back under a new name, to be given other parameters. */
function another(name, lists) {
  const list = newList(name);
  for (let n = 2; lists.some((other) => labelOf(other) === labelOf(list)); n++)
    list.as = `${name}_${n}`;
  return list;
}

function directionControl(list, source) {
  const choices = source.order ? DIRECTIONS : [["", "the source’s order"], ...DIRECTIONS];
  const order = list.order || source.order || "";
  return html(
    "select",
    {
      "aria-label": `Direction of ${labelOf(list)}`,
      disabled: !source.reversible && order === (source.order ?? ""),
      input: ({ target }) => (list.order = target.value),
    },
    options(choices, order),
  );
}

function paramControls(list, source, index) {
  const values = new Map([...Object.entries(source.params), ...list.params]);
  return [...values].map(([name, value]) => {
    const input = ({ target }) =>
      target.value === "" ? list.params.delete(name) : list.params.set(name, target.value);
    return html(
      "label",
      { class: "param", "data-field": `sources.${index}.params.${name}` },
      html("span", {}, name),
      html("input", { type: "text", value, input, "aria-label": `${name} for ${labelOf(list)}` }),
    );
  });
}

function listControls(list, source, index, remove) {
  const label = labelOf(list);
  const slider = html("input", {
    type: "range",
    min: 0,
    max: Math.max(4, Math.ceil(list.weight)),
    step: 0.1,
    value: list.weight,
    "aria-label": `Weight of ${label}`,
    input: ({ target }) => (list.weight = target.value),
  });
  return html(
    "div",
    { class: "list", "data-field": `sources.${index}` },
    html(
      "div",
      { class: "row" },
      html("strong", { title: label }, label),
      directionControl(list, source),
      html(
        "button",
        {
          type: "button",
          class: "remove",
          "aria-label": `Remove ${label}`,
          disabled: !remove,
          click: remove,
        },
        "×",
      ),
    ),
    html(
      "div",
      { class: "row", "data-field": `weights.${label}` },
      slider,
      html("span", { class: "share" }),
    ),
    paramControls(list, source, index),
  );
}

const scaleControl = (list, source, index) =>
  html(
    "label",
    { "data-field": `sources.${index}.scale` },
    `Score ${labelOf(list)} by`,
    html(
      "select",
      { input: ({ target }) => (list.scale = target.value) },
      options(SCALES, list.scale || source.scale),
    ),
  );

export function showShares(lists) {
  const total = lists.reduce((sum, list) => sum + Number(list.weight), 0);
  findAll("#lists .share").forEach((share, i) => {
    share.textContent = percent(total ? lists[i].weight / total : 0, 0);
    share.previousSibling.setAttribute("aria-valuetext", share.textContent);
  });
}

/** The controls edit `lists` in place. Adding or removing one calls `changed`. */
export function showLists(lists, catalogue, changed) {
  const redraw = (focusOn) => {
    showLists(lists, catalogue, changed);
    findAll("#lists [type=range]").at(focusOn).focus();
    changed();
  };
  const add = (name) => () => {
    lists.push(another(name, lists));
    redraw(-1);
  };
  const remove = (index) => () => {
    lists.splice(index, 1);
    redraw(Math.max(0, index - 1));
  };
  const sourceOf = (list) => catalogue.sources.get(list.name);
  setChildren(
    find("#lists"),
    lists.map((list, i) => listControls(list, sourceOf(list), i, lists.length > 1 && remove(i))),
  );
  setChildren(
    find("#scales"),
    lists.map((list, i) => scaleControl(list, sourceOf(list), i)),
  );
  setChildren(
    find("#unused"),
    offered(lists, catalogue).map(({ name }) =>
      html(
        "button",
        { type: "button", "aria-label": `Add ${name}`, click: add(name) },
        `+ ${name}`,
      ),
    ),
  );
}
