// The form: shows a question, and edits it in place.

import { find, setText } from "../dom.js";
import { betterWord } from "../formats.js";
import { count, number } from "../words.js";
import { Lines } from "./inputs.js";
import { sharesOf, showLists, showShares } from "./lists.js";
import { pruneParams, showParams } from "./params.js";
import { SETTINGS, conditionsOf, isScored, labelOf, spelled, usualK } from "./question.js";

const SPREADS = [1, 0.75, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.05, 0.02, 0.01, 0];
const USUAL_AMOUNTS = { size: "6", limit: "10" };

const form = find("#question");
const sureness = find("#sureness");
const [showing, amount] = [find("#showing"), find("#amount")];
const rules = new Lines(find("#rules"), { field: "constraints", noun: "Rule" });
const conditions = new Lines(find("#conditions"), { field: "where", noun: "Condition" });
/** The settings that have a control of their own name. */
const named = ["k", ...Object.keys(SETTINGS)].filter((name) => form.elements[name]);

let stops = [];

function describeSpread(spread) {
  if (spread === "full") return "Any weights at all. The sliders only order the results.";
  if (Number(spread) === 0) return "Exactly these weights: an ordinary ranking.";
  return `Each weight may be off by up to ${number(spread * 100)}% of itself.`;
}

/** Sets the slider, least sure first. A spread between the usual ones gets a stop of its own. */
function showSpread(spread) {
  const spreads = new Set(spread === "full" ? SPREADS : [...SPREADS, Number(spread)]);
  stops = ["full", ...[...spreads].sort((a, b) => b - a)];
  sureness.max = stops.length - 1;
  sureness.value = stops.indexOf(spread === "full" ? spread : Number(spread));
}

const explainSlider = (text) => setText(find("#sureness-text"), (sureness.ariaValueText = text));

/** With a size the server chooses the spread, and the slider shows its choice. */
export function showFoundSpread(spread) {
  showSpread(spread);
  explainSlider(`Set to fit the number of results. ${describeSpread(spread)}`);
}

function readAmount(question) {
  for (const [name, usual] of Object.entries(USUAL_AMOUNTS))
    question[name] = showing.value === name ? amount.value || usual : "";
  amount.hidden = !showing.value;
  amount.placeholder = USUAL_AMOUNTS[showing.value] ?? "";
  find("#k").placeholder = question.limit ? "any" : usualK(question);
  sureness.disabled = Boolean(question.size);
}

/** Pages are of the whole ranking at first, and a size needs room for more than the top k. */
function fitK() {
  const k = find("#k");
  if (showing.value === "limit" || (showing.value === "size" && k.value * 2 > USUAL_AMOUNTS.size))
    k.value = "";
}

/** The question in a line, for a phone, where the form is folded away. */
function recap(question, catalogue) {
  const shares = sharesOf(question.lists);
  const aims = question.lists.filter(isScored).map((list, i) => {
    const source = catalogue.sourceOf(list);
    const better = betterWord(source, list.order || source.order);
    return [labelOf(list), better && `(${better})`, shares[i]].filter(Boolean).join("\u00a0");
  });
  const filters = conditionsOf(question).length + question.params.size;
  const extras = [
    [filters, "filter"],
    [question.rules.length, "rule"],
  ].filter(([n]) => n > 0);
  return [...aims, ...extras.map(([n, noun]) => count(n, noun))].join(" · ");
}

/** Calls `changed(typing)` after each edit. */
export function showQuestion(question, catalogue, changed) {
  function read() {
    const [first, second] = question.lists.filter(isScored).map(labelOf).map(spelled);
    for (const name of named) question[name] = form.elements[name].value;
    readAmount(question);
    question.rules = rules.read(`${first} >= ${second ?? 0.5}`);
    question.where = conditions.read(`${first} != 0`);
    question.spread = String(stops[sureness.value]);
    if (!question.size) explainSlider(describeSpread(question.spread));
    showShares(question.lists);
    setText(find("#recap-text"), recap(question, catalogue));
    find("#filters").hidden = !find("#filters :is(.param, button)");
  }
  function edited(event) {
    if (event?.target === showing) {
      amount.value = USUAL_AMOUNTS[showing.value] ?? "";
      fitK();
    }
    question.offset = ""; // another question has other pages
    read();
    changed(Boolean(event?.target.matches("input:not([type=range])")));
  }

  showLists(question.lists, catalogue, () => {
    pruneParams(question, catalogue);
    showParams(question, catalogue);
    edited();
  });
  showParams(question, catalogue);
  rules.show(question.rules);
  conditions.show(question.where);
  if (question.where.length) find("#options").open = true;
  for (const name of named) form.elements[name].value = question[name];
  showing.value = Object.keys(USUAL_AMOUNTS).find((name) => question[name]) ?? "";
  amount.value = question.size || question.limit;
  showSpread(question.spread);
  form.oninput = edited;
  read();
}

/** Sets "Show" to `size` or `limit`, as the user could. */
export function chooseShowing(name) {
  showing.value = name;
  showing.dispatchEvent(new Event("input", { bubbles: true }));
}

/** On a phone the form opens above the answer. On a wider screen it is always there. */
export const openForm = (open) => (find("#recap").ariaExpanded = open);

form.addEventListener("submit", (event) => event.preventDefault());
find("#recap").addEventListener("click", () => openForm(find("#recap").ariaExpanded !== "true"));
