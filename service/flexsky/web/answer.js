// What the views draw: one query's events so far, with each item as a row in the lists' order.

import { labelOf, own, toQuery } from "./question.js";
import { fieldText, number } from "./words.js";

const NAMING_FIELDS = /^(name|title|label)$/i;
const RANK_CONSTANT = 60;

/** One list's view of one item: a `value`, or `absent`, or unread and within `bounds`. */
const cellOf = (item, label) => ({
  value: own(item.values, label) ?? null,
  bounds: own(item.bounds, label) ?? [null, null],
  absent: item.absent.includes(label),
  position: own(item.positions, label),
});

export function cellText({ value, absent, bounds: [low, high] }) {
  if (value !== null) return number(value);
  if (absent) return "not listed";
  if (low !== null && high !== null) return `${number(low)} to ${number(high)}`;
  if (low !== null) return `≥ ${number(low)}`;
  return high === null ? "unread" : `≤ ${number(high)}`;
}

/** A cell's cost as the coordinator reckons it, up to rounding, or NaN while it is unread. */
export function costOf({ value, absent, position }, { order, scale, range, absent_value }) {
  if (scale === "rank") return absent ? 1 : 1 - (RANK_CONSTANT + 1) / (RANK_CONSTANT + position);
  const known = absent ? (absent_value ?? 0) : value;
  if (known === null) return NaN;
  if (scale === "raw") return order === "asc" ? Number(known) : -Number(known);
  if (range === null) return 0; // an empty list
  const [best, worst] = (order === "asc" ? range : range.toReversed()).map(Number);
  return best === worst ? 0 : (Number(known) - best) / (worst - best);
}

/** The field to call the items by. Text that many of them share is a category, not a name. */
function namingField(fields, items) {
  const tellsApart = (field) => {
    const texts = items
      .map((item) => own(item.fields, field))
      .filter((value) => typeof value === "string");
    return new Set(texts).size > items.length * 0.7;
  };
  return fields.find((field) => NAMING_FIELDS.test(field)) ?? fields.find(tellsApart);
}

export class Answer {
  progress = null;
  result = null;
  #confirmed = [];

  constructor(question, catalogue) {
    this.query = toQuery(question);
    // The reply's objects cannot give the order: JavaScript moves keys such as "2024" to the front.
    this.labels = question.lists.map(labelOf);
    this.orders = question.lists.map(
      (list) => list.order || catalogue.sources.get(list.name).order,
    );
    this.k = Number(question.k || 10);
  }

  take({ name, data }) {
    if (name === "progress") this.progress = data;
    if (name === "confirmed") this.#confirmed = this.#confirmed.concat(data.items);
    if (name === "result") {
      this.result = data;
      this.orders = this.labels.map((label, i) => own(data.lists, label)?.order ?? this.orders[i]);
    }
  }

  get confirmed() {
    return this.result?.items ?? this.#confirmed;
  }

  /** Decimals of a percentage that tell the region's weights apart. */
  get decimals() {
    const { corners } = this.result.region;
    const reach = (corner) => Math.max(...corner.map((w, i) => Math.abs(w - corners[0][i])));
    const width = Math.max(...corners.map(reach));
    return width === 0 ? 0 : Math.min(6, Math.max(0, Math.ceil(-Math.log10(width * 10))));
  }

  /** The region's centre is the sliders' weights, unless a rule forbids those. */
  get centreName() {
    const weights = this.labels.map((label) => own(this.query.weights, label));
    const total = weights.reduce((a, b) => a + b);
    const same = this.result.region.centre.every((w, i) => Math.abs(w - weights[i] / total) < 1e-9);
    return same ? "your sliders" : "the middle";
  }

  /** The confirmed items and then the possible ones, and the fields that describe them. */
  tabulate() {
    const items = [...this.confirmed, ...(this.result?.possible ?? [])];
    const fields = [...new Set(items.flatMap((item) => Object.keys(item.fields)))];
    const naming = namingField(fields, items);
    const rows = items.map((item, index) => ({
      item,
      index,
      name: (naming && fieldText(own(item.fields, naming))) || item.id,
      cells: this.labels.map((label) => cellOf(item, label)),
      possible: index >= this.confirmed.length,
      colour: "",
    }));
    return { rows, fields, naming };
  }
}
