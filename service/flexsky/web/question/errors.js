// Puts a complaint about the question beside the control that it is about.

import { Problem } from "../api.js";
import { find, findAll, html } from "../dom.js";
import { conditionsOf } from "./question.js";

const form = find("#question");

/** Fields of the query that have no control of their own. */
const STAND_INS = { size: "amount", limit: "amount", offset: "amount" };

/** The server checks all else, but an input gives out blank text for what it cannot read. */
export function checkInputs() {
  const unreadable = findAll("input", form).find(
    ({ validity }) => validity.badInput || validity.customError,
  );
  if (!unreadable) return;
  const { field } = unreadable.closest("[data-field]").dataset;
  const detail = unreadable.dataset.complaint ?? "This is not a number.";
  throw new Problem({ status: 422, field, detail });
}

export function clearFieldError() {
  find("#field-error")?.remove();
  for (const control of findAll("[aria-invalid]", form)) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

/** The closest part of the form to a path such as `sources.1.params.city`, if there is one. */
function placeOf(path, question) {
  if (path === "weights") return find("#lists");
  const condition = conditionsOf(question)[path.match(/^where\.(\d+)$/)?.[1]];
  const field = condition?.field ?? STAND_INS[path] ?? path;
  const holds = ({ dataset }) => dataset.field && `${field}.`.startsWith(`${dataset.field}.`);
  const places = findAll("[data-field]", form).filter(holds);
  return places.sort((a, b) => b.dataset.field.length - a.dataset.field.length)[0];
}

function reveal(place) {
  place.closest("details")?.setAttribute("open", "");
  if (place.closest(".panel[hidden]")) find(".more", place.closest(".list")).click();
}

/** Returns the message's element, if the problem has a place in the form. */
export function showFieldError({ field, message }, question) {
  const place = field && placeOf(field, question);
  if (!place) return null;
  const error = html("p", { id: "field-error", class: "error" }, message);
  const line = place.closest("label, .row");
  if (line) line.after(error);
  else place.append(error);
  reveal(place);
  for (const control of place.matches("input, select")
    ? [place]
    : findAll("input, select", place)) {
    control.setAttribute("aria-invalid", "true");
    control.setAttribute("aria-describedby", error.id);
  }
  return error;
}
