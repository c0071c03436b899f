// A question is what the form holds, all as text; a query is the document that POST /ndk takes.
//
//   {lists: [{name, as, order, scale, weight, params: Map}], rules: [text], k, spread, ...SETTINGS}
//
// Empty text leaves a choice to the server, which also does all the checking.

/** Each optional setting, with the words it may hold, or null for a number. */
export const SETTINGS = {
  missing: ["exclude"],
  operator: ["po"],
  explain: ["no"],
  strategy: ["lockstep"],
  allow_partial: ["yes"],
  page_size: null,
  rows: null,
  requests: null,
  seconds: null,
};

export const labelOf = (list) => list.as || list.name;

export const newList = (name) => ({
  name,
  as: "",
  order: "",
  scale: "",
  weight: "1",
  params: new Map(),
});

/** A member of parsed JSON. A list may be called `constructor`, which every object inherits. */
export const own = (object, key) =>
  object && Object.hasOwn(object, key) ? object[key] : undefined;

const numeric = (text) => (text === "" ? undefined : Number(text));

function toSource({ name, as, order, scale, params }) {
  const choices = Object.entries({ as, order, scale }).filter(([, value]) => value);
  if (params.size) choices.push(["params", Object.fromEntries(params)]);
  return choices.length ? { name, ...Object.fromEntries(choices) } : name;
}

/** Members that are undefined drop out when the query is written as JSON. */
export function toQuery(question) {
  const { lists, rules, spread, rows, requests, seconds } = question;
  const budget = { rows: numeric(rows), requests: numeric(requests), seconds: numeric(seconds) };
  return {
    sources: lists.map(toSource),
    k: numeric(question.k),
    weights: Object.fromEntries(lists.map((list) => [labelOf(list), Number(list.weight)])),
    spread: spread === "full" ? spread : Number(spread),
    constraints: rules.length ? rules : undefined,
    missing: question.missing || undefined,
    operator: question.operator || undefined,
    explain: question.explain !== "no" || undefined,
    strategy: question.strategy || undefined,
    page_size: numeric(question.page_size),
    budget: rows || requests || seconds ? budget : undefined,
    allow_partial: question.allow_partial === "yes" || undefined,
  };
}

/** The question that one of the server's example queries asks, with explanations on. */
export function fromQuery(query) {
  const lists = query.sources.map((source) => {
    const { params = {}, ...choices } = typeof source === "string" ? { name: source } : source;
    const list = { ...newList(choices.name), scale: query.scale ?? "", ...choices };
    list.weight = String(own(query.weights, labelOf(list)) ?? 1);
    list.params = new Map(Object.entries(params).map(([name, value]) => [name, String(value)]));
    return list;
  });
  const given = { ...query, ...query.budget, allow_partial: query.allow_partial && "yes" };
  const settings = Object.entries(SETTINGS).map(([name, words]) => {
    const text = String(given[name] ?? "");
    return [name, !words || words.includes(text) ? text : ""];
  });
  return {
    lists,
    rules: query.constraints ?? [],
    k: String(query.k ?? 10),
    spread: String(query.spread ?? (query.weights ? 0 : "full")),
    ...Object.fromEntries(settings),
  };
}
