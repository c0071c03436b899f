// What the server offers, from GET /sources.

import { fromQuery } from "./question/question.js";

export class Catalogue {
  constructor({ sources, example, examples, table }) {
    this.sources = new Map(sources.map((source) => [source.name, source]));
    this.examples = (examples?.length ? examples : [{ query: example }]).map(
      ({ title, query }) => ({ title, question: fromQuery(query) }),
    );
    /** The file whose columns the sources are, or null. */
    this.table = table ?? null;
    /** The values that a parameter may take, where they are known. */
    this.choices = new Map(Object.entries(table?.choices ?? {}));
  }

  sourceOf(list) {
    return this.sources.get(list.name);
  }

  /** Each parameter that one of these lists takes, with the lists that take it. */
  paramsOf(lists) {
    const takers = new Map();
    for (const list of lists) {
      for (const name of Object.keys(this.sourceOf(list).params))
        takers.set(name, [...(takers.get(name) ?? []), list]);
    }
    return takers;
  }

  /**
   * The other sources that go with these lists. Examples that share no source are about different
   * things, and a source that no example uses goes with the first example.
   */
  companionsOf(lists) {
    const groups = this.examples.map(({ question }) => question.lists.map((list) => list.name));
    const used = new Set(groups.flat());
    groups[0].push(...[...this.sources.keys()].filter((name) => !used.has(name)));
    const chosen = lists.map((list) => list.name);
    const related = new Set(chosen);
    // A set's iterator also visits what is added on the way.
    for (const name of related) {
      for (const other of groups.filter((group) => group.includes(name)).flat()) related.add(other);
    }
    return [...this.sources.keys()].filter((name) => related.has(name) && !chosen.includes(name));
  }
}
