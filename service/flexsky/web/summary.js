// The top of the answer: what it means in plain words, and how much was read to get it.

import { find, html, setChildren, setText } from "./dom.js";
import { own } from "./question.js";
import { count, exact, percent } from "./words.js";

const PHASES = {
  growing: "Gathering candidates: something not yet seen could still make the top.",
  shrinking:
    "Narrowing down: nothing new can make the top, so only the candidates are left to settle.",
  completing: "Filling in the results’ remaining values.",
};
const STOPS = {
  seconds: "Time ran out",
  rows: "The limit on rows was reached",
  requests: "The limit on requests was reached",
  source_cut: "A list ended early",
  source_failed: "A source failed",
};
const SHORT_LIST = 1000;

const top = (k) => (k === 1 ? "first place" : `your top ${exact(k)}`);
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

function showVerdict(state, badge, headline, meaning, warnings = []) {
  find("#answer").dataset.state = state;
  setText(find("#badge"), badge);
  setText(find("#headline"), headline);
  setText(find("#meaning"), meaning);
  setText(find("#skip"), `${headline} ↓`);
  setChildren(
    find("#warnings"),
    warnings.map(({ message }) => html("li", { class: "note" }, message)),
  );
  find("#retry").hidden = true;
}

function exactVerdict({ result, k, query: { operator } }) {
  const n = result.items.length;
  if (n === 0) return ["No results", "The lists are empty, or nothing is in all of them."];
  const headline = `${count(n, "contender")} for ${top(k)}`;
  if (n < k) return [headline, "There is nothing else to choose from."];
  if (result.region.corners.length === 1) {
    return [
      headline,
      `With the weights fixed this is an ordinary ranking${n > k ? ", with its ties kept" : ""}.`,
    ];
  }
  const promise = `For any weights you allow, ${k === 1 ? "the winner" : top(k)} is in this list.`;
  if (operator === "po") return [headline, `${promise} Each of these gets there for some of them.`];
  const others = k === 1 ? "one of these" : `at least ${exact(k)} of these`;
  return [
    headline,
    `${promise} Everything else is beaten by ${others}, whichever of those weights you pick.`,
  ];
}

function partialVerdict({ result }) {
  const { items, possible, possible_total: open, stopped_by: stop } = result;
  const sentences = [
    `${STOPS[stop]}, so this may not be the whole answer.`,
    items.length > 0 && "The confirmed results are certain.",
    result.unseen_may_qualify && "Something not yet read may also belong here.",
    open > possible.length &&
      `The table shows the ${exact(possible.length)} most promising of the undecided.`,
  ];
  return [
    `${exact(items.length)} confirmed, ${exact(open)} undecided`,
    sentences.filter(Boolean).join(" "),
  ];
}

function showReading(lists, effort) {
  const rows = sum(lists.map((list) => list.depth));
  const total = lists.every((list) => list.total != null)
    ? sum(lists.map((list) => list.total))
    : null;
  const line =
    total === null
      ? [html("strong", {}, `Read ${count(rows, "row")}`)]
      : rows >= total
        ? [html("strong", {}, `Read all ${count(total, "row")}`)]
        : [
            html("strong", {}, `Read ${percent(rows / total)}`),
            ` of the rows: ${exact(rows)} of ${exact(total)}`,
          ];
  setChildren(find("#economy"), line);
  setChildren(
    find("#depths"),
    lists.map(({ label, depth, total }) => [
      html("span", { title: label }, label),
      total == null && depth > 0
        ? html("span", { class: "hint" }, "length unknown")
        : html("progress", {
            value: depth,
            max: total || 1,
            "aria-label": `Rows read of ${label}`,
          }),
      html("span", {}, exact(depth)),
    ]),
  );
  setText(find("#effort"), effort);
}

function showRunning({ labels, progress, confirmed }) {
  showVerdict(
    "running",
    "Running",
    "Reading the lists…",
    PHASES[progress?.phase] ?? "Waiting for the first rows.",
  );
  showReading(
    labels.map((label) => ({
      label,
      depth: own(progress?.depths, label) ?? 0,
      total: own(progress?.totals, label),
    })),
    `${count(progress?.open ?? 0, "candidate")} still open, ${exact(confirmed.length)} confirmed.`,
  );
}

function effortOf({ result: { stats, status }, query: { explain } }) {
  const time =
    stats.seconds < 1 ? `${Math.ceil(stats.seconds * 1000)} ms` : `${stats.seconds.toFixed(1)} s`;
  const cached = stats.cached_rows
    ? `, with ${count(stats.cached_rows, "row")} from the cache`
    : "";
  const readWhole = ({ depth, total }) => depth === total && total < SHORT_LIST;
  let remark = explain && status === "exact" ? " Rows read for explanations count too." : "";
  if (Object.values(stats.sources).every(readWhole)) remark = " The saving shows on longer lists.";
  return `${count(stats.requests, "request")} in ${time}${cached}.${remark}`;
}

export function showSummary(answer) {
  const { result, labels } = answer;
  if (!result) return showRunning(answer);
  if (result.status === "exact")
    showVerdict("exact", "Exact", ...exactVerdict(answer), result.warnings);
  else showVerdict("partial", "Partial answer", ...partialVerdict(answer), result.warnings);
  showReading(
    labels.map((label) => ({ label, ...own(result.stats.sources, label) })),
    effortOf(answer),
  );
}

export function showFailure({ status, source, message }) {
  const mistaken = status === 422;
  const headline = mistaken
    ? "The question needs a change"
    : source
      ? `The source ${source} failed`
      : "That did not work";
  showVerdict("failed", "No answer", headline, message);
  find("#retry").hidden = mistaken;
}
