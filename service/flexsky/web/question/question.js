// A question is what the form holds, all as text; a query is the document that POST /ndk takes.
//
//   {lists: [list], rules: [text], where: [text], params: Map, k, spread, ...SETTINGS}
//   list = {name, as, weight, params: Map, points: [[value, cost]], ...LIST_SETTINGS}
//
// Empty text leaves a choice to the server, which also does all the checking.

/** Each optional setting, with the words it may hold, or null for a number. */
export const SETTINGS = {
  size: null,
  limit: null,
  offset: null,
  missing: ["exclude"],
  operator: ["po"],
  explain: ["no"],
  strategy: ["lockstep", "fsa"],
  lookups: ["no"],
  allow_partial: ["yes"],
  page_size: null,
  rows: null,
  requests: null,
  seconds: null,
};

/** The same for a list. `min` and `max` filter it, and `low` and `high` are its `range`. */
export const LIST_SETTINGS = {
  order: ["asc", "desc"],
  scale: ["raw", "range", "rank", "log"],
  scored: ["no"],
  min: null,
  max: null,
  low: null,
  high: null,
  power: null,
  rank_constant: null,
  ties: ["shared", "position"],
};

const RELATIONS = { min: ">=", max: "<=" };

const blank = (settings) => Object.fromEntries(Object.keys(settings).map((name) => [name, ""]));

export const newQuestion = () => ({
  lists: [],
  rules: [],
  where: [],
  params: new Map(),
  k: "",
  spread: "full",
  ...blank(SETTINGS),
});

export const newList = (name, settings = {}) => ({
  name,
  as: "",
  weight: "1",
  params: new Map(),
  points: [],
  ...blank(LIST_SETTINGS),
  ...settings,
});

export const labelOf = (list) => list.as || list.name;

export const isScored = (list) => list.scored !== "no";

/** A list's name as a rule or a condition must spell it. */
export const spelled = (label) =>
  /^[\p{L}_][\p{L}\d_]*$/u.test(label) ? label : `\`${label.replaceAll("`", "``")}\``;

/** A member of parsed JSON. A list may be called `constructor`, which every object inherits. */
export const own = (object, key) =>
  object && Object.hasOwn(object, key) ? object[key] : undefined;

/** The k that the server takes when the question names none. */
export const usualK = ({ size, limit, offset }) =>
  limit ? Number(limit) + Number(offset) : size ? 1 : 10;

const numeric = (text) => (text === "" ? undefined : Number(text));

/** A number where a float keeps every digit, and otherwise text, which the server reads exactly. */
const amount = (text) => (text === "" || text.replace(/\D/g, "").length > 15 ? text : Number(text));

const unlessEmpty = (items) => (items.length ? items : undefined);

const paramsObject = (params) => (params.size ? Object.fromEntries(params) : undefined);

/** The query's `where`, and for each condition the `field` of the form that it comes from. */
export function conditionsOf({ lists, where }) {
  const bounds = lists.flatMap((list, index) =>
    Object.entries(RELATIONS)
      .filter(([end]) => list[end])
      .map(([end, relation]) => ({
        text: `${spelled(labelOf(list))} ${relation} ${list[end]}`,
        field: `sources.${index}.${end}`,
      })),
  );
  return [...bounds, ...where.map((text, index) => ({ text, field: `where.${index}` }))];
}

function toSource(list) {
  const choices = Object.entries({
    as: list.as || undefined,
    order: list.order || undefined,
    scale: list.scale || undefined,
    params: paramsObject(list.params),
    scored: isScored(list) ? undefined : false,
    range: list.low || list.high ? [list.low, list.high].map(amount) : undefined,
    curve: unlessEmpty(list.points.map((point) => point.map(amount))),
    power: numeric(list.power),
    rank_constant: numeric(list.rank_constant),
    ties: list.ties || undefined,
  });
  const made = choices.filter(([, value]) => value !== undefined);
  return made.length ? { name: list.name, ...Object.fromEntries(made) } : list.name;
}

/** Members that are undefined drop out when the query is written as JSON. */
export function toQuery(question) {
  const { lists, spread, size, limit, rows, requests, seconds } = question;
  const budget = { rows: numeric(rows), requests: numeric(requests), seconds: numeric(seconds) };
  const weights = lists.filter(isScored).map((list) => [labelOf(list), Number(list.weight)]);
  // Pages of all objects have no one top k to explain, so they only ask for their values.
  const detail = limit && !question.k ? "complete" : "explain";
  return {
    sources: lists.map(toSource),
    where: unlessEmpty(conditionsOf(question).map(({ text }) => text)),
    params: paramsObject(question.params),
    k: numeric(question.k),
    size: numeric(size),
    limit: numeric(limit),
    offset: numeric(question.offset),
    weights: Object.fromEntries(weights),
    spread: size ? undefined : spread === "full" ? spread : Number(spread),
    constraints: unlessEmpty(question.rules),
    missing: question.missing || undefined,
    operator: question.operator || undefined,
    [detail]: question.explain !== "no" || undefined,
    strategy: question.strategy || undefined,
    lookups: question.lookups === "no" ? false : undefined,
    page_size: numeric(question.page_size),
    budget: rows || requests || seconds ? budget : undefined,
    allow_partial: question.allow_partial === "yes" || undefined,
  };
}

const paramsMap = (params) =>
  new Map(Object.entries(params ?? {}).map(([name, value]) => [name, String(value)]));

/** The `settings` that `given` holds, as text. A word that only names the default is left out. */
const settingsIn = (given, settings) =>
  Object.fromEntries(
    Object.entries(settings).map(([name, words]) => {
      const text = { true: "yes", false: "no" }[given[name]] ?? String(given[name] ?? "");
      return [name, !words || words.includes(text) ? text : ""];
    }),
  );

function fromSource(source, query) {
  const given = typeof source === "string" ? { name: source } : source;
  const [low, high] = given.range ?? [];
  return newList(given.name, {
    ...settingsIn({ ...given, scale: given.scale ?? query.scale, low, high }, LIST_SETTINGS),
    as: given.as ?? "",
    weight: String(own(query.weights, given.as ?? given.name) ?? 1),
    params: paramsMap(given.params),
    points: (given.curve ?? []).map((point) => point.map(String)),
  });
}

/** Moves a condition such as `price <= 150` into its list's filter, if it has that form. */
function takeBound(lists, condition) {
  const [, name, relation, value] = condition.match(/^(.+?) *([<>]=) *(-?\d+(?:\.\d+)?)$/) ?? [];
  const list = lists.find((each) => spelled(labelOf(each)) === name);
  const end = relation === RELATIONS.min ? "min" : "max";
  if (!list || list[end]) return false;
  list[end] = value;
  return true;
}

/** The question that one of the server's example queries asks, with explanations on. */
export function fromQuery(query) {
  const lists = query.sources.map((source) => fromSource(source, query));
  return {
    ...settingsIn({ ...query, ...query.budget, explain: true }, SETTINGS),
    lists,
    rules: query.constraints ?? [],
    where: (query.where ?? []).filter((condition) => !takeBound(lists, condition)),
    params: paramsMap(query.params),
    k: String(query.k ?? (query.size || query.limit ? "" : 10)),
    spread: String(query.spread ?? (query.weights ? 0 : "full")),
  };
}
