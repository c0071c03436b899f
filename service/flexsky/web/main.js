// Starts the page, and keeps the address, the form and the running query in step.

import { Answer } from "./answer/answer.js";
import { showFailure } from "./answer/summary.js";
import { resetTable } from "./answer/table.js";
import { showAnswer } from "./answer/views.js";
import { Problem, fetchCatalogue, hasToken, setToken, streamQuery } from "./api.js";
import { Catalogue } from "./catalogue.js";
import { find, findAll, html, setChildren } from "./dom.js";
import { checkInputs, clearFieldError, showFieldError } from "./question/errors.js";
import { chooseShowing, openForm, showFoundSpread, showQuestion } from "./question/form.js";
import { DamagedLink, readLink, writeLink } from "./question/link.js";
import { showOpening } from "./question/opening.js";

// Milliseconds. A query that answers within one redraw never flashes its running state.
const PAUSE = { sliding: 100, typing: 400, redraw: 150 };

let catalogue = null;
let question = null;
let running = new AbortController();

function complain(message) {
  Object.assign(find("#page-problem"), { textContent: message, hidden: !message });
}

function showScreen(selector) {
  for (const screen of findAll("#sign-in, #opening, #workspace"))
    screen.hidden = !screen.matches(selector);
  find("#examples").hidden = selector !== "#workspace" || !find("#examples a");
}

function askForToken() {
  showScreen("#sign-in");
  find("#token-error").textContent = hasToken() ? "The server did not accept that token." : "";
  find("#token").select();
  find("#token").focus();
}

function goToAnswer() {
  openForm(false);
  find("#answer").focus({ preventScroll: true });
  scrollTo(0, 0);
}

/** What the buttons in an answer do. Each may vanish once pressed, so the focus moves on. */
const actions = {
  chooseShowing(name) {
    chooseShowing(name);
    goToAnswer();
  },
  turnTo(offset) {
    question.offset = offset ? String(offset) : "";
    history.pushState(null, "", writeLink(question));
    goToAnswer();
    ask();
  },
};

function fail(error) {
  clearFieldError();
  const message = showFieldError(error, question);
  showFailure(error);
  if (!message) return;
  openForm(true);
  // Someone who is typing keeps their place.
  if (!find("#question").contains(document.activeElement))
    message.scrollIntoView({ block: "nearest" });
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
    showAnswer(answer, actions);
    if (answer.foundSpread != null) showFoundSpread(answer.foundSpread);
    find("#answer").classList.remove("stale");
  }

  resetTable(answer);
  try {
    checkInputs();
    for await (const event of streamQuery(answer.query, signal)) {
      answer.take(event);
      fresh = true;
    }
    if (!signal.aborted) show();
  } catch (error) {
    if (signal.aborted) return;
    if (error.status === 401) return askForToken();
    fail(error);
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

/** The question in the address, or null if there is none that can be opened. */
function linkedQuestion() {
  if (!location.hash) return null;
  try {
    const linked = readLink(location.hash);
    const unknown = linked.lists.find(({ name }) => !catalogue.sources.has(name));
    if (unknown) throw new DamagedLink(`this server has no list called “${unknown.name}”`);
    return linked;
  } catch (error) {
    if (!(error instanceof DamagedLink)) throw error;
    const instead = catalogue.table?.ask_first ? "" : " Here is an example instead.";
    complain(`This link cannot be opened: ${error.message}.${instead}`);
    return null;
  }
}

function askWhatMatters() {
  running.abort();
  delete find("#answer").dataset.state;
  showScreen("#opening");
  showOpening(catalogue, (chosen) => {
    history.pushState(null, "", writeLink(chosen));
    openAddress();
    goToAnswer();
  });
}

function openAddress() {
  complain("");
  question = linkedQuestion();
  if (!question && catalogue.table?.ask_first) return askWhatMatters();
  question ??= structuredClone(catalogue.examples[0].question);
  showScreen("#workspace");
  openForm(false);
  showQuestion(question, catalogue, edited);
  ask();
}

function showHeader({ table, examples }) {
  if (table) {
    Object.assign(find("h1"), { textContent: `The best of ${table.title}`, className: "" });
    document.title = `${table.title}: flexsky`;
  }
  const links = examples.map(({ title, question }) =>
    html("a", { href: writeLink(question) }, title),
  );
  setChildren(
    find("#examples"),
    links.length > 1 && [html("span", { class: "hint" }, "Try"), links],
  );
}

async function start() {
  try {
    const offer = await fetchCatalogue();
    if (offer.sources.length === 0)
      return complain("This server has no sources. Add some to its flexsky.toml.");
    catalogue = new Catalogue(offer);
  } catch (error) {
    return error.status === 401 ? askForToken() : complain(error.message);
  }
  showHeader(catalogue);
  window.onhashchange = openAddress;
  openAddress();
}

find("#sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  setToken(find("#token").value.trim());
  start();
});
find("#retry").addEventListener("click", () => ask());
find("#skip").addEventListener("click", goToAnswer);
find("#explain-method").addEventListener("click", () => find("#method").showModal());
start();
