// The weights that an answer allows: as shares under the table, and as corners in "How it works".

import { find, html, setChildren } from "../dom.js";
import { count, exact, mix, percent } from "../words.js";

const MOST_CORNERS = 12;

function allowedShares({ labels, decimals, result: { region } }) {
  const shares = labels.map((label, i) => {
    const weights = region.corners.map((corner) => corner[i]);
    const ends = [Math.min(...weights), Math.max(...weights)].map((w) => percent(w, decimals));
    return [label, ...[...new Set(ends)].join(" to ").split(" ")].join("\u00a0");
  });
  return `${region.corners.length > 1 ? "Weights allowed" : "Weights"}: ${shares.join(" · ")}`;
}

function cornersOf({ labels, decimals, k, query, isPage, result: { region } }) {
  const { corners } = region;
  const set = [query.operator === "po" ? "PO" : "ND", html("sub", {}, exact(k))];
  const shown = corners.slice(0, MOST_CORNERS).map((corner) => mix(labels, corner, decimals));
  if (corners.length > shown.length) shown.push(`and ${exact(corners.length - shown.length)} more`);
  return [
    html("h3", {}, "Your question"),
    html(
      "p",
      {},
      `It asks for ${isPage ? "a page of " : ""}`,
      set,
      ` over a region with ${count(corners.length, "corner")}:`,
    ),
    html(
      "ul",
      {},
      shown.map((text) => html("li", {}, text)),
    ),
  ];
}

export function showRegion(answer) {
  const weighed = answer.result !== null && answer.labels.length > 1;
  setChildren(find("#allowed"), weighed && allowedShares(answer));
  setChildren(find("#corners"), weighed && cornersOf(answer));
}
