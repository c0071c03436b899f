// How much of each list was read, or looked up, to get the answer.

import { find, html, setChildren, setText } from "../dom.js";
import { own } from "../question/question.js";
import { count, exact, percent } from "../words.js";

const SHORT_LIST = 1000;

const sum = (lists, member) => lists.reduce((total, list) => total + list[member], 0);

const strong = (text) => html("strong", {}, text);

/** Each list's figures in the latest event. A condition may bring in a source of its own. */
function tallies({ lists, result, progress }) {
  const figuresOf = (label) =>
    own(result?.stats.sources, label) ?? {
      depth: own(progress?.depths, label) ?? 0,
      total: own(progress?.totals, label) ?? null,
      lookups: own(progress?.lookups, label) ?? 0,
    };
  const reported = Object.keys(result?.stats.sources ?? progress?.depths ?? {});
  const labels = new Set([...lists.map((list) => list.label), ...reported]);
  return [...labels].map((label) => ({
    ...figuresOf(label),
    label,
    lookupOnly: lists.some((list) => list.label === label && list.source.lookup_only),
  }));
}

/** An id that was looked up counts as a row, as it does in a budget. */
function economy(lists) {
  const rows = sum(lists, "depth") + sum(lists, "lookups");
  if (lists.some((list) => list.total === null)) return strong(`Read ${count(rows, "row")}`);
  const total = sum(lists, "total");
  if (sum(lists, "depth") >= total) return strong(`Read all ${count(total, "row")}`);
  if (rows >= total) return strong(`Read ${count(rows, "row")}`);
  return [
    strong(`Read ${percent(rows / total)}`),
    ` of the rows: ${exact(rows)} of ${exact(total)}`,
  ];
}

function depthLine({ label, depth, total, lookups, lookupOnly }) {
  const remark = lookupOnly ? "by id only" : total === null && depth > 0 && "length unknown";
  const amounts = [
    !lookupOnly && exact(depth),
    (lookups || lookupOnly) && `${exact(lookups)} looked up`,
  ];
  return [
    html("span", { title: label }, label),
    remark
      ? html("span", { class: "hint" }, remark)
      : html("progress", { value: depth, max: total || 1, "aria-label": `Rows read of ${label}` }),
    html("span", {}, amounts.filter(Boolean).join(" + ")),
  ];
}

function standing({ progress, confirmed }) {
  const open = count(progress?.open ?? 0, "candidate");
  return `${open} still open, ${exact(confirmed.length)} confirmed.`;
}

function effort({ result, query }, lists) {
  const { seconds, requests, cached_rows: cached, lookups } = result.stats;
  const time = seconds < 1 ? `${Math.ceil(seconds * 1000)} ms` : `${seconds.toFixed(1)} s`;
  const extras = [
    lookups > 0 && count(lookups, "look-up"),
    cached > 0 && `${count(cached, "row")} from the cache`,
  ].filter(Boolean);
  const spent = `${count(requests, "request")} in ${time}`;
  const sentence = extras.length ? `${spent}, with ${extras.join(" and ")}` : spent;
  if (lists.every(({ depth, total }) => depth === total && total < SHORT_LIST))
    return `${sentence}. Long lists can stop early.`;
  const explained = query.explain && result.status === "exact";
  return `${sentence}${explained ? ", explanations included" : ""}.`;
}

export function showReading(answer) {
  const lists = tallies(answer);
  setChildren(find("#economy"), economy(lists));
  setChildren(find("#depths"), lists.map(depthLine));
  setText(find("#effort"), answer.result ? effort(answer, lists) : standing(answer));
}
