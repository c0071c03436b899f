// Starts the page, and keeps the address, the form and the running query in step.

import { Answer } from "./answer.js";
import { Problem, fetchCatalogue, hasToken, setToken, streamQuery } from "./api.js";
import { find, findAll, html, setChildren } from "./dom.js";
import { checkNumbers, clearFieldError, showFieldError, showQuestion } from "./form.js";
import { DamagedLink, readLink, writeLink } from "./link.js";
import { fromQuery } from "./question.js";
import { showFailure } from "./summary.js";
import { collapseTable } from "./table.js";
import { showAnswer } from "./views.js";

// Milliseconds. A query that answers within one redraw never flashes its running state.
const PAUSE = { sliding: 100, typing: 400, redraw: 150 };

let catalogue = null; // {sources: Map by name, examples: [{title, question}]}
let question = null;
let running = new AbortController();

function complain(message) {
  Object.assign(find("#page-problem"), { textContent: message, hidden: !message });
}

function askForToken() {
  find("main").hidden = find("#examples").hidden = true;
  find("#sign-in").hidden = false;
  find("#token-error").textContent = hasToken() ? "The server did not accept that token." : "";
  find("#token").select();
  find("#token").focus();
}

async function run(signal) {
  const answer = new Answer(question, catalogue);
  let fresh = true;
  const redraws = setInterval(() => {
    if (fresh && !signal.aborted) show();
    fresh = false;
  }, PAUSE.redraw);
  function show() {
    clearFieldError();
    showAnswer(answer);
    find("#answer").classList.remove("stale");
  }

  collapseTable();
  try {
    checkNumbers();
    for await (const event of streamQuery(answer.query, signal)) {
      answer.take(event);
      fresh = true;
    }
    if (!signal.aborted) show();
  } catch (error) {
    if (signal.aborted) return;
    if (error.status === 401) return askForToken();
    clearFieldError();
    showFieldError(error);
    showFailure(error);
    find("#answer").classList.remove("stale");
    if (!(error instanceof Problem)) throw error;
  } finally {
    clearInterval(redraws);
  }
}

/** Cancels the running query at once, and asks the current question after a pause. */
function ask(pause = 0, before = () => {}) {
  running.abort();
  const { signal } = (running = new AbortController());
  find("#answer").classList.add("stale");
  for (const link of findAll("#examples a"))
    link.ariaCurrent = link.hash === writeLink(question) ? "true" : null;
  setTimeout(() => {
    if (signal.aborted) return;
    before();
    run(signal);
  }, pause);
}

function edited(typing) {
  complain("");
  ask(typing ? PAUSE.typing : PAUSE.sliding, () =>
    history.replaceState(null, "", writeLink(question)),
  );
}

function linkedQuestion() {
  const linked = readLink(location.hash);
  const unknown = linked.lists.find(({ name }) => !catalogue.sources.has(name));
  if (unknown) throw new DamagedLink(`this server has no list called “${unknown.name}”`);
  return linked;
}

function openAddress() {
  complain("");
  question = structuredClone(catalogue.examples[0].question);
  try {
    if (location.hash) question = linkedQuestion();
  } catch (error) {
    if (!(error instanceof DamagedLink)) throw error;
    complain(`This link cannot be opened: ${error.message}. Here is an example instead.`);
  }
  showQuestion(question, catalogue, edited);
  ask();
}

async function start() {
  try {
    const { sources, example, examples } = await fetchCatalogue();
    if (sources.length === 0)
      return complain("This server has no sources. Add some to its flexsky.toml.");
    catalogue = {
      sources: new Map(sources.map((source) => [source.name, source])),
      examples: (examples?.length ? examples : [{ query: example }]).map(({ title, query }) => ({
        title,
        question: fromQuery(query),
      })),
    };
  } catch (error) {
    return error.status === 401 ? askForToken() : complain(error.message);
  }
  const links = catalogue.examples.map(({ title, question }) =>
    html("a", { href: writeLink(question) }, title),
  );
  setChildren(find("#examples"), html("span", { class: "hint" }, "Try"), links).hidden =
    links.length < 2;
  find("#sign-in").hidden = true;
  find("main").hidden = false;
  window.onhashchange = openAddress;
  openAddress();
}

find("#sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  setToken(find("#token").value.trim());
  start();
});
find("#retry").addEventListener("click", () => ask());
find("#skip").addEventListener("click", () => find("#answer").focus());
start();
