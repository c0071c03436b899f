// The form: shows a question, edits it in place, and puts the server's complaints beside their field.

import { Problem } from "./api.js";
import { find, findAll, html, setChildren } from "./dom.js";
import { showLists, showShares } from "./list-controls.js";
import { SETTINGS, labelOf } from "./question.js";
import { number } from "./words.js";

const SPREADS = [1, 0.75, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.05, 0.02, 0.01, 0];
const form = find("#question");

function describeSpread(spread) {
  if (spread === "full") return "Any weights at all. The sliders only order the results.";
  if (Number(spread) === 0) return "Exactly these weights: an ordinary ranking.";
  return `Each weight may be off by up to ${number(spread * 100)}% of itself.`;
}

/** The slider's stops, least sure first. A link may ask for a spread between the usual ones. */
function spreadStops(spread) {
  const stops = new Set(spread === "full" ? SPREADS : [...SPREADS, Number(spread)]);
  return ["full", ...[...stops].sort((a, b) => b - a)];
}

function ruleHint(lists) {
  const quoted = (label) =>
    /^[\p{L}_][\p{L}\d_]*$/u.test(label) ? label : `\`${label.replaceAll("`", "``")}\``;
  const [first, second] = lists.map(labelOf).map(quoted);
  return `such as ${first} >= ${second ?? 0.5}`;
}

const ruleControl = (value) =>
  html(
    "div",
    {},
    html("input", {
      type: "text",
      value,
      autocapitalize: "off",
      autocomplete: "off",
      spellcheck: "false",
    }),
  );

/** Numbers the rules as the query does, skipping blank ones, and keeps one blank at the end. */
function readRules(lists) {
  if (findAll("#rules input").at(-1)?.value.trim() !== "") find("#rules").append(ruleControl(""));
  const rules = [];
  findAll("#rules input").forEach((input, i) => {
    const rule = input.value.trim();
    input.parentNode.dataset.field = rule && `constraints.${rules.push(rule) - 1}`;
    input.ariaLabel = `Rule ${i + 1}`;
    input.placeholder = i ? "another rule" : ruleHint(lists);
  });
  return rules;
}

/** Calls `changed(typing)` after each edit. */
export function showQuestion(question, catalogue, changed) {
  const stops = spreadStops(question.spread);
  const sureness = find("#sureness");
  const named = ["k", ...Object.keys(SETTINGS)];

  function read() {
    for (const name of named) question[name] = form.elements[name].value;
    question.spread = String(stops[sureness.value]);
    question.rules = readRules(question.lists);
    find("#sureness-text").textContent = sureness.ariaValueText = describeSpread(question.spread);
    showShares(question.lists);
  }
  function edited(event) {
    read();
    changed(["text", "number"].includes(event?.target.type));
  }

  showLists(question.lists, catalogue, edited);
  setChildren(find("#rules"), question.rules.map(ruleControl));
  for (const name of named) form.elements[name].value = question[name];
  sureness.max = stops.length - 1;
  sureness.value = stops.indexOf(question.spread === "full" ? "full" : Number(question.spread));
  form.oninput = edited;
  form.onsubmit = (event) => event.preventDefault();
  read();
}

/** The server checks all else, but a number field gives out blank text for what it cannot read. */
export function checkNumbers() {
  const unreadable = findAll("input", form).find((input) => input.validity.badInput);
  if (!unreadable) return;
  const { field } = unreadable.closest("[data-field]").dataset;
  throw new Problem({ status: 422, field, detail: "This is not a number." });
}

export function clearFieldError() {
  find("#field-error")?.remove();
  for (const control of findAll("[aria-invalid]", form)) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

/** The closest part of the form to a path such as `sources.1.params.city`, if there is one. */
function placeOf(field) {
  if (field === "weights") return find("#lists");
  const holds = ({ dataset }) => dataset.field && `${field}.`.startsWith(`${dataset.field}.`);
  const places = findAll("[data-field]", form).filter(holds);
  return places.sort((a, b) => b.dataset.field.length - a.dataset.field.length)[0];
}

export function showFieldError({ field, message }) {
  const place = field && placeOf(field);
  if (!place) return;
  const error = html("p", { id: "field-error", class: "error" }, message);
  if (place.matches("label, .row")) place.after(error);
  else place.append(error);
  place.closest("details")?.setAttribute("open", "");
  for (const control of findAll("input, select", place)) {
    control.setAttribute("aria-invalid", "true");
    control.setAttribute("aria-describedby", error.id);
  }
}
