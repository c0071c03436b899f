// The part of the form that chooses lists, and each one's direction, weight, filter and parameters.

import { find, findAll, html, setChildren } from "../dom.js";
import { betterWord, formatOf } from "../formats.js";
import { percent } from "../words.js";
import { paramInput, picker, valueInput } from "./inputs.js";
import { isScored, labelOf, newList } from "./question.js";
import { isShaped, showScoring } from "./scoring.js";

const ORDERS = ["desc", "asc"];

/** A source that is already there comes back under a new name, to be given other parameters. */
function another(name, lists, settings) {
  const list = newList(name, settings);
  for (let n = 2; lists.some((other) => labelOf(other) === labelOf(list)); n++)
    list.as = `${name}_${n}`;
  return list;
}

function directionControl(list, source) {
  const choices = ORDERS.map((order) => [order, `${betterWord(source, order)} is better`]);
  if (!source.order) choices.unshift(["", "the source’s order"]);
  const order = list.order || source.order || "";
  return picker(choices, order, (chosen) => (list.order = chosen), {
    class: "direction",
    "aria-label": `Direction of ${labelOf(list)}`,
    disabled: !source.reversible && order === (source.order ?? ""),
  });
}

const weightControl = (list) =>
  html(
    "div",
    { class: "row", "data-field": `weights.${labelOf(list)}` },
    html("input", {
      type: "range",
      min: 0,
      max: Math.max(4, Math.ceil(list.weight)),
      step: 0.1,
      value: list.weight,
      "aria-label": `Weight of ${labelOf(list)}`,
      input: ({ target }) => (list.weight = target.value),
    }),
    html("span", { class: "share" }),
  );

function filterControl(list, source, field) {
  const format = formatOf(source);
  const input = (end, words, i) =>
    valueInput(format, list[end], (text) => (list[end] = text), {
      "data-field": `${field}.${end}`,
      "aria-label": `${labelOf(list)} ${words}`,
      placeholder: format.labels ? "any" : source.range ? format.text(source.range[i]) : end,
    });
  return html(
    "div",
    { class: "bounds" },
    source.display?.near == null ? "Only" : "Off by",
    input("min", "at least", 0),
    "to",
    input("max", "at most", 1),
  );
}

/**
 * A table's text column, set for one list alone, lets the other rows back in through the other
 * lists. So that is offered only to tell two copies of a list apart.
 */
function ownParamNames(list, source, lists, { choices }) {
  const hasCopies = new Set(lists.map(({ name }) => name)).size < lists.length;
  const offered = Object.keys(source.params).filter((name) => hasCopies || !choices.has(name));
  return [...new Set([...offered, ...list.params.keys()])];
}

function ownParamControls(list, names, field, { choices }) {
  return names.map((name) =>
    html(
      "label",
      { class: "setting", "data-field": `${field}.params.${name}` },
      `${name} for ${labelOf(list)} alone`,
      paramInput(list.params, name, choices.get(name), { placeholder: "as for all lists" }),
    ),
  );
}

/** What few questions need, and the button that shows it. A setting in use is never hidden. */
function morePanel(list, source, field, catalogue, { ownParams, addAgain }) {
  const takesParams = Object.keys(source.params).length > 0;
  const panel = html(
    "div",
    { class: "panel", hidden: !isShaped(list) && !list.params.size },
    isScored(list) && showScoring(html("div"), list, source, field),
    ownParamControls(list, ownParams, field, catalogue),
    takesParams &&
      html("button", { type: "button", class: "link", click: addAgain }, `Add ${list.name} again`),
  );
  if (!panel.hasChildNodes()) return {};
  const toggle = html(
    "button",
    {
      type: "button",
      class: "more",
      "aria-label": `More about ${labelOf(list)}`,
      "aria-expanded": String(!panel.hidden),
      click() {
        panel.hidden = !panel.hidden;
        toggle.ariaExpanded = !panel.hidden;
      },
    },
    "More",
  );
  return { panel, toggle };
}

function listCard(list, index, catalogue, { remove, ...more }) {
  const [label, source, field] = [labelOf(list), catalogue.sourceOf(list), `sources.${index}`];
  const { panel, toggle } = morePanel(list, source, field, catalogue, more);
  return html(
    "div",
    { class: "list", role: "group", "aria-label": label, "data-field": field },
    html(
      "div",
      { class: "row", "data-field": `${field}.order` },
      html("strong", { title: label }, label),
      isScored(list)
        ? directionControl(list, source)
        : html("span", { class: "hint" }, "not scored"),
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
    isScored(list) && weightControl(list),
    html("div", { class: "row" }, filterControl(list, source, field), toggle),
    source.lookup_only && html("p", { class: "hint" }, "Looked up for what the other lists find."),
    panel,
  );
}

/** Each scored list's share of the sliders' sum. */
export function sharesOf(lists) {
  const weights = lists.filter(isScored).map((list) => Number(list.weight));
  const total = weights.reduce((a, b) => a + b, 0);
  return weights.map((weight) => percent(total ? weight / total : 0, 0));
}

export function showShares(lists) {
  const shares = sharesOf(lists);
  findAll("#lists .share").forEach((share, i) => {
    share.textContent = shares[i];
    share.previousSibling.setAttribute("aria-valuetext", shares[i]);
  });
}

/** The controls edit `lists` in place. Adding or removing one calls `changed`. */
export function showLists(lists, catalogue, changed) {
  function redraw(index) {
    showLists(lists, catalogue, changed);
    find(`[data-field="sources.${index}"] :is(input, .bounds select)`).focus();
    changed();
  }
  const add = (name, settings) => redraw(lists.push(another(name, lists, settings)) - 1);
  // The objects of a question come from its lists that are both scored and sorted.
  const givesObjects = (list) => isScored(list) && !catalogue.sourceOf(list).lookup_only;

  const cards = lists.map((list, index) => {
    const needed = givesObjects(list) && lists.filter(givesObjects).length === 1;
    const remove = () => {
      lists.splice(index, 1);
      redraw(Math.max(0, index - 1));
    };
    return listCard(list, index, catalogue, {
      remove: !needed && lists.length > 1 && remove,
      ownParams: ownParamNames(list, catalogue.sourceOf(list), lists, catalogue),
      addAgain: () => add(list.name, { scored: list.scored }),
    });
  });
  const chips = (verb, settings) =>
    catalogue
      .companionsOf(lists)
      .map((name) =>
        html(
          "button",
          { type: "button", "aria-label": `${verb} ${name}`, click: () => add(name, settings) },
          `+ ${name}`,
        ),
      );
  setChildren(
    find("#lists"),
    cards.filter((_, i) => isScored(lists[i])),
  );
  setChildren(
    find("#filter-lists"),
    cards.filter((_, i) => !isScored(lists[i])),
  );
  setChildren(find("#unused"), chips("Add"));
  setChildren(find("#unfiltered .chips"), chips("Filter by", { scored: "no" }));
  find("#unfiltered").hidden = !find("#unfiltered button");
}
