// What the views draw: one query's events so far, with each item as a row in the lists' order.

import { betterWord, formatOf } from "../formats.js";
import { isScored, labelOf, own, toQuery, usualK } from "../question/question.js";
import { fieldText } from "../words.js";

const NAMING_FIELDS = /^(name|title|label)$/i;

/** One list of the question, as the views need it. */
class ListView {
  constructor(list, source, lists) {
    this.label = labelOf(list);
    this.source = source;
    this.scored = isScored(list);
    this.order = list.order || source.order;
    this.format = formatOf(source);
    const isAlone = lists.filter(({ name }) => name === list.name).length === 1;
    /** The display field, if any, that holds this list's values as their file writes them. */
    this.field = source.display && isAlone ? source.name : null;
  }

  get better() {
    return this.scored ? betterWord(this.source, this.order) : undefined;
  }

  /** This list's view of an item: a `value`, or `absent`, or unread and within `bounds`. */
  cellOf(item) {
    const cell = {
      value: own(item.values, this.label) ?? null,
      absent: item.absent.includes(this.label),
      cost: own(item.costs, this.label) ?? null,
      written: fieldText(this.field === null ? null : own(item.fields, this.field)),
    };
    const bounds = own(item.bounds, this.label) ?? [null, null];
    return { ...cell, text: cell.written || this.#describe(cell, bounds) };
  }

  #describe({ value, absent }, [low, high]) {
    const { text } = this.format;
    if (value !== null) return text(value);
    if (absent) return "not listed";
    if (low !== null && high !== null) return `${text(low)} to ${text(high)}`;
    if (low !== null) return `≥ ${text(low)}`;
    return high === null ? "unread" : `≤ ${text(high)}`;
  }
}

/** The field to call the items by. Text that many of them share is a category, not a name. */
function guessNamingField(fields, items) {
  const tellsApart = (field) => {
    const texts = items
      .map((item) => own(item.fields, field))
      .filter((value) => typeof value === "string");
    return new Set(texts).size > items.length * 0.7;
  };
  return fields.find((field) => NAMING_FIELDS.test(field)) ?? fields.find(tellsApart);
}

const isExplained = (item) => item.dominated_by != null;

export class Answer {
  progress = null;
  result = null;
  #confirmed = [];

  constructor(question, catalogue) {
    this.query = toQuery(question);
    this.table = catalogue.table;
    this.idName = this.table?.id_name ?? "id";
    // The reply's objects cannot give the order: JavaScript moves keys such as "2024" to the front.
    const lists = question.lists.map(
      (list) => new ListView(list, catalogue.sourceOf(list), question.lists),
    );
    /** The scored lists come first, so that an index into `labels` is also one into `lists`. */
    this.lists = lists.toSorted((a, b) => b.scored - a.scored);
    this.labels = lists.filter((list) => list.scored).map((list) => list.label);
    this.k = Number(question.k || usualK(question));
    this.isPage = Boolean(question.limit);
    this.offset = Number(question.offset);
  }

  take({ name, data }) {
    if (name === "progress") this.progress = data;
    if (name === "confirmed") this.#confirmed = this.#confirmed.concat(data.items);
    if (name === "result") {
      this.result = data;
      for (const list of this.lists) list.order = own(data.lists, list.label)?.order ?? list.order;
    }
  }

  get confirmed() {
    return this.result?.items ?? this.#confirmed;
  }

  get explained() {
    return this.result?.items.some(isExplained) ?? false;
  }

  /** Whether an item is in the answer, but in the top k for none of the allowed weights. */
  isNearMiss(item) {
    // A page keeps its proven order whole.
    return !this.isPage && isExplained(item) && item.best_rank === null;
  }

  /** The spread that the server chose to meet the question's size. */
  get foundSpread() {
    return this.query.size ? this.result?.region.spread : null;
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
    const fields = [...new Set(items.flatMap((item) => Object.keys(item.fields)))].filter(
      (field) => !this.lists.some((list) => list.field === field),
    );
    const naming = this.table
      ? fields.find((field) => field === this.table.label)
      : guessNamingField(fields, items);
    const rows = items.map((item, index) => ({
      item,
      index,
      name: (naming && fieldText(own(item.fields, naming))) || item.id,
      cells: this.lists.map((list) => list.cellOf(item)),
      possible: index >= this.confirmed.length,
      nearMiss: this.isNearMiss(item),
      colour: "",
    }));
    return { rows, fields, naming };
  }
}
