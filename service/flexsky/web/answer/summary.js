// The top of the answer: what it means, in plain words.

import { find, html, setChildren, setText } from "../dom.js";
import { count, exact, number, top } from "../words.js";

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
const LONGEST_SHORTLIST = 12;
const MOST_OPEN_WARNING = 240; // characters: more would push the results off a phone's screen

const sentences = (...parts) => parts.filter(Boolean).join(" ");

const isFixed = ({ result }) => result.region.corners.length === 1;

const contendersIn = (answer) => answer.result.items.filter((item) => !answer.isNearMiss(item));

function showWarnings(warnings) {
  const messages = warnings.map(({ message }) => message);
  const notices = find("#notices");
  notices.hidden = messages.length === 0;
  notices.open = messages.join("").length <= MOST_OPEN_WARNING;
  find("summary", notices).textContent = count(messages.length, "warning");
  setChildren(
    find("#warnings"),
    messages.map((message) => html("li", {}, message)),
  );
}

function showVerdict(state, badge, [headline, meaning], warnings = []) {
  find("#answer").dataset.state = state;
  setText(find("#badge"), badge);
  setText(find("#headline"), headline);
  setText(find("#meaning"), meaning);
  setText(find("#skip"), `${headline} ↓`);
  showWarnings(warnings);
  find("#retry").hidden = find("#advice").hidden = true;
}

function emptyVerdict({ query, offset }) {
  if (offset > 0) return ["No more results", `The ranking ends before place ${exact(offset + 1)}.`];
  if (query.where || query.params) return ["No results", "Nothing passes all the filters."];
  return ["No results", "The lists are empty, or nothing is in all of them."];
}

function pageVerdict({ result, offset, query, k, centreName }) {
  const [first, last] = [offset + 1, offset + result.items.length].map(exact);
  const what = query.k ? `What could be in ${top(k)}` : "Everything";
  const weights =
    centreName === "the middle" ? "the middle of the weights you allow" : "your weights";
  return [
    first === last ? `Place ${first}` : `Places ${first} to ${last}`,
    `${what}, ranked by ${weights}.`,
  ];
}

function sizedVerdict(answer) {
  const { result, k, foundSpread: spread } = answer;
  const winners = k === 1 ? "the winner" : top(k);
  const reach =
    spread === "full"
      ? "whatever the weights"
      : spread === 0
        ? "for exactly your weights"
        : `even if each weight is off by up to ${number(spread * 100)}%`;
  return [`A shortlist of ${exact(result.items.length)}`, `It holds ${winners} ${reach}.`];
}

function exactVerdict(answer) {
  const { result, k, query, explained } = answer;
  if (result.items.length === 0) return emptyVerdict(answer);
  if (answer.isPage) return pageVerdict(answer);
  if (query.size) return sizedVerdict(answer);
  const n = contendersIn(answer).length;
  const headline = `${count(n, "contender")} for ${top(k)}`;
  if (n < k) return [headline, "There is nothing else to choose from."];
  if (isFixed(answer)) {
    const ties = n > k ? ", with its ties kept" : "";
    return [headline, `With the weights fixed this is an ordinary ranking${ties}.`];
  }
  return [
    headline,
    sentences(
      `For any weights you allow, ${k === 1 ? "the winner" : top(k)} is in this list.`,
      explained || query.operator === "po"
        ? n > k && "Each one can get there."
        : "Some may never get there.",
    ),
  ];
}

function partialVerdict({ result }) {
  const { items, possible, possible_total: open, stopped_by: stop } = result;
  return [
    `${exact(items.length)} confirmed, ${exact(open)} undecided`,
    sentences(
      `${STOPS[stop] ?? "The reading stopped early"}, so this may not be the whole answer.`,
      items.length > 0 && "The confirmed results are certain.",
      result.unseen_may_qualify && "Something not yet read may also belong here.",
      open > possible.length &&
        `The table shows the ${exact(possible.length)} most promising of the undecided.`,
    ),
  ];
}

function whyLong(answer) {
  const { spread, constraints } = answer.query;
  if (isFixed(answer)) return "The list is long because many rows tie.";
  const freedom =
    spread !== "full"
      ? `each weight may be off by ${number(spread * 100)}%`
      : `any weights ${constraints ? "within your rules " : ""}are allowed`;
  return `The list is long because ${freedom}, and different weights favour different rows.`;
}

function showAdvice(answer, { chooseShowing }) {
  const { query, k } = answer;
  if (query.size || answer.isPage) return;
  if (contendersIn(answer).length <= Math.max(LONGEST_SHORTLIST, 2 * k)) return;
  // No spread is narrow enough to part rows that tie.
  const [showing, words] = isFixed(answer)
    ? ["limit", "Show ten at a time"]
    : ["size", "Just show me six"];
  const offer = html("button", { type: "button", click: () => chooseShowing(showing) }, words);
  setChildren(find("#advice"), html("span", {}, whyLong(answer)), offer).hidden = false;
}

export function showSummary(answer, actions) {
  const { result, progress } = answer;
  if (!result) {
    const phase = PHASES[progress?.phase] ?? "Waiting for the first rows.";
    showVerdict("running", "Running", ["Reading the lists…", phase]);
  } else if (result.status === "exact") {
    showVerdict("exact", "Exact", exactVerdict(answer), result.warnings);
    showAdvice(answer, actions);
  } else showVerdict("partial", "Partial answer", partialVerdict(answer), result.warnings);
}

export function showFailure({ status, source, message }) {
  const mistaken = status === 422;
  const headline = mistaken
    ? "The question needs a change"
    : source
      ? `The source ${source} failed`
      : "That did not work";
  showVerdict("failed", "No answer", [headline, message]);
  find("#retry").hidden = mistaken;
}
