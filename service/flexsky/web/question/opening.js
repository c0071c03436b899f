// The first screen for a table of which nobody has said what matters.

import { find, html, setChildren } from "../dom.js";
import { betterWord, formatOf } from "../formats.js";
import { newList } from "./question.js";

const form = find("#opening");

function columnControl(source, chosen, changed) {
  const orders = source.reversible ? ["asc", "desc"] : [source.order ?? "asc"];
  const buttons = orders.map((order) => {
    const words = betterWord(source, order);
    const click = () => {
      if (chosen.get(source.name) === order) chosen.delete(source.name);
      else chosen.set(source.name, order);
      buttons.forEach((button, i) => (button.ariaPressed = chosen.get(source.name) === orders[i]));
      changed();
    };
    const label = `${source.name}: ${words} is better`;
    return html(
      "button",
      { type: "button", "aria-label": label, "aria-pressed": "false", click },
      words,
    );
  });
  const range =
    source.display?.near == null && source.range?.map(formatOf(source).text).join(" to ");
  return html(
    "li",
    {},
    html(
      "div",
      {},
      html("strong", { title: source.name }, source.name),
      html("span", { class: "hint" }, range),
    ),
    buttons,
  );
}

/** Calls `done` with the server's example question, about the columns that the user picks. */
export function showOpening(catalogue, done) {
  const chosen = new Map();
  const changed = () => (find(".primary", form).disabled = chosen.size === 0);
  setChildren(
    find("ul", form),
    [...catalogue.sources.values()].map((source) => columnControl(source, chosen, changed)),
  );
  changed();
  form.onsubmit = (event) => {
    event.preventDefault();
    const lists = [...chosen].map(([name, order]) => newList(name, { order }));
    done({ ...catalogue.examples[0].question, lists });
  };
}
