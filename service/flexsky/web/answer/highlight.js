// Pointing at a result in the table, the plot or the map picks it out in all three.

import { find, findAll } from "../dom.js";
import { shorten } from "../words.js";

const section = find("#answer");
let describe = () => "";

function highlight(element) {
  const index = element?.closest("[data-row]")?.dataset.row;
  for (const marked of findAll(".picked", section)) marked.classList.remove("picked");
  for (const part of findAll(`[data-row="${index}"]`, section)) part.classList.add("picked");
  section.classList.toggle("picking", index !== undefined);

  // The dot itself may lie under hundreds of others.
  const [ring, point] = [find(".ring"), find(".point.picked")];
  for (const name of ["cx", "cy"]) ring?.setAttribute(name, point?.getAttribute(name) ?? 0);
  ring?.setAttribute("r", point ? 10 : 0);

  for (const caption of findAll("figcaption", section)) {
    const pointedAt = index !== undefined && caption.parentNode.contains(element);
    caption.textContent = pointedAt
      ? describe(index, element.dataset.note)
      : (caption.dataset.resting ?? "");
  }
}

export function linkViews({ lists }, rows) {
  describe = (index, note) => {
    const { name, cells } = rows[index];
    const values = cells.map((cell, i) => `${lists[i].label} ${cell.text}`).join(", ");
    return `${shorten(name, 50)}: ${note ?? values}`;
  };
  highlight(document.activeElement);
}

section.addEventListener("pointerover", ({ target }) => highlight(target));
section.addEventListener("focusin", ({ target }) => highlight(target));
section.addEventListener("focusout", () => highlight(null));
// A finger leaves as soon as it lifts, and its pick should stay.
section.addEventListener(
  "pointerleave",
  ({ pointerType }) => pointerType === "touch" || highlight(null),
);
