// The sortable table of results. Near misses are folded away below the contenders.

import { find, findAll, html, setChildren } from "../dom.js";
import { exact, fieldText, top } from "../words.js";
import { columnsOf } from "./columns.js";

const PAGE = 50;
const table = find("#results table");
const collator = new Intl.Collator("en", { numeric: true });

let sorting = null; // {key, descending}; kept from one answer to the next
let shown = PAGE;
let unfolded = false;

function compare(a, b) {
  const isNumber = (value) => typeof value === "number" || typeof value === "bigint";
  return isNumber(a) && isNumber(b)
    ? (a > b) - (a < b)
    : collator.compare(fieldText(a), fieldText(b));
}

/** Contenders stay above near misses and undecided rows, and blanks go last either way. */
function sorted(rows, column) {
  const byColumn = (first, second) => {
    const [a, b] = [column.sortBy(first), column.sortBy(second)];
    return (a == null) - (b == null) || (sorting.descending ? -1 : 1) * compare(a, b);
  };
  return rows.toSorted(
    (a, b) => a.possible - b.possible || a.nearMiss - b.nearMiss || (column ? byColumn(a, b) : 0),
  );
}

function headerCell(column, redraw) {
  const active = sorting?.key === column.key;
  const click = () => {
    sorting = {
      key: column.key,
      descending: active ? !sorting.descending : Boolean(column.descending),
    };
    redraw();
  };
  return html(
    "th",
    {
      scope: "col",
      class: column.kind,
      "aria-sort": active && (sorting.descending ? "descending" : "ascending"),
    },
    html(
      "button",
      { type: "button", "data-focus": column.key, click },
      html("span", {}, column.title),
      " ",
      html("span", { class: "hint" }, column.note),
    ),
  );
}

function bodyRow(row, position, [naming, ...columns]) {
  return html(
    "tr",
    {
      "data-row": row.index,
      "data-focus": `row ${row.item.id}`,
      class: row.possible ? "possible" : row.nearMiss && "near-miss",
      tabindex: position ? -1 : 0,
    },
    html("th", { scope: "row" }, naming.draw(row)),
    columns.map((column) => html("td", { class: column.kind }, column.draw(row))),
  );
}

function showFold({ k }, rows, redraw) {
  const misses = rows.filter((row) => row.nearMiss).length;
  const [noun, verb] = misses === 1 ? ["near miss", "makes"] : ["near misses", "make"];
  Object.assign(find("#fold"), {
    hidden: misses === 0,
    ariaExpanded: unfolded,
    textContent: `${exact(misses)} ${noun} that never ${verb} ${top(k)}`,
    onclick() {
      unfolded = !unfolded;
      if (unfolded) shown = Math.max(shown, rows.length - misses + PAGE);
      redraw();
      find(".near-miss", table)?.focus();
    },
  });
}

function showMore(rows, redraw) {
  Object.assign(find("#more"), {
    hidden: rows.length <= shown,
    textContent: `Show more (${exact(shown)} of ${exact(rows.length)} shown)`,
    onclick() {
      const firstNew = shown;
      shown *= 2;
      redraw();
      table.tBodies[0].rows[firstNew].focus();
    },
  });
}

export function showTable(answer, contents) {
  const redraw = () => showTable(answer, contents);
  const columns = columnsOf(answer, contents);
  const rows = sorted(
    contents.rows.filter((row) => unfolded || !row.nearMiss),
    columns.find((column) => column.key === sorting?.key),
  );
  const focused = table.contains(document.activeElement) && document.activeElement.dataset.focus;
  const headers = columns.map((column) => headerCell(column, redraw));
  const lines = rows.slice(0, shown).map((row, position) => bodyRow(row, position, columns));
  setChildren(
    table,
    rows.length > 0 && [html("thead", {}, html("tr", {}, headers)), html("tbody", {}, lines)],
  );
  findAll("[data-focus]", table)
    .find((element) => element.dataset.focus === focused)
    ?.focus({ preventScroll: true });
  showMore(rows, redraw);
  showFold(answer, contents.rows, redraw);
}

/** Readies the table for a new answer. Whoever asked for six should see all six. */
export function resetTable({ query, isPage }) {
  shown = PAGE;
  unfolded = Boolean(query.size);
  if (isPage) sorting = null;
  table.parentNode.scrollTop = 0;
}

// The body is one stop for the Tab key; the arrow keys move within it.
table.addEventListener("keydown", (event) => {
  const row = event.target.closest("tbody tr");
  const next =
    row &&
    {
      ArrowDown: row.nextSibling,
      ArrowUp: row.previousSibling,
      Home: row.parentNode.firstChild,
      End: row.parentNode.lastChild,
    }[event.key];
  if (!next) return;
  event.preventDefault();
  next.focus();
});
table.addEventListener("focusin", ({ target }) => {
  if (!target.matches("tbody tr")) return;
  find("tr[tabindex='0']", table).tabIndex = -1;
  target.tabIndex = 0;
});
