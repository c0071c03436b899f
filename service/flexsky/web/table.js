// The sortable table of results.

import { cellText } from "./answer.js";
import { find, findAll, html, setChildren } from "./dom.js";
import { own } from "./question.js";
import { exact, fieldText, mix, ordinal, percent } from "./words.js";

const PAGE = 50;
const table = find("#results table");
const collator = new Intl.Collator("en", { kind: "numeric" });

let sorting = null; // {key, descending}; kept from one answer to the next
let shown = PAGE;

const quiet = (...children) => html("span", { class: "hint" }, children);

function nameCell({ name, item, colour, possible }) {
  return [
    html("span", { class: `dot ${colour}` }),
    html("bdi", {}, name),
    name !== item.id && [" ", quiet(`#${item.id}`)],
    possible && [" ", html("span", { class: "badge" }, "undecided")],
  ];
}

function valueCell(cell) {
  if (cell.value !== null) return html("span", { title: String(cell.value) }, cellText(cell));
  return html(
    "span",
    { class: "hint", title: !cell.absent && "Not read: the answer did not need it" },
    cellText(cell),
  );
}

function explanationColumns({ labels, k, decimals, result }) {
  const place = ({ item }) => {
    if (item.best_rank === null)
      return quiet(k === 1 ? "never first" : `never in the top ${exact(k)}`);
    const weights = labels.map((label) => own(item.best_weights, label));
    const varies = result.region.corners.length > 1;
    return [
      html("strong", {}, ordinal(item.best_rank)),
      varies && [
        " ",
        html("span", { class: "hint", title: weights.join(", ") }, mix(labels, weights, decimals)),
      ],
    ];
  };
  const share = ({ item }) => [
    html("progress", { value: item.top_k_share, "aria-hidden": "true" }),
    percent(item.top_k_share, 0),
  ];
  return [
    {
      key: "share",
      kind: "share",
      title: k === 1 ? "First" : `In top ${exact(k)}`,
      note: "share of weights",
      descending: true,
      sortBy: ({ item }) => item.top_k_share,
      draw: share,
    },
    {
      key: "place",
      kind: "place",
      title: "Best place",
      note: "at about these weights",
      sortBy: ({ item }) => item.best_rank,
      draw: place,
    },
    {
      key: "beaten",
      title: "Beaten by",
      note: "always",
      kind: "numeric",
      sortBy: ({ item }) => item.dominated_by,
      draw: ({ item }) => exact(item.dominated_by),
    },
  ];
}

/** Each column has `draw` and `sortBy` for a row, and sorts best first at the first click. */
function columnsOf(answer, { rows, fields, naming }) {
  const explained = answer.result && rows.some(({ item }) => item.dominated_by != null);
  return [
    { key: "name", title: naming ?? "id", sortBy: (row) => row.name, draw: nameCell },
    ...answer.labels.map((label, i) => ({
      key: `list ${label}`,
      title: label,
      note: { asc: "lower wins", desc: "higher wins" }[answer.orders[i]],
      kind: "numeric",
      descending: answer.orders[i] === "desc",
      sortBy: (row) => row.cells[i].value,
      draw: (row) => valueCell(row.cells[i]),
    })),
    ...(explained ? explanationColumns(answer) : []),
    ...fields
      .filter((field) => field !== naming)
      .map((field) => ({
        key: `field ${field}`,
        title: field,
        kind: "field",
        sortBy: ({ item }) => own(item.fields, field),
        draw: ({ item }) => fieldText(own(item.fields, field)),
      })),
  ];
}

function compare(a, b) {
  const isNumber = (value) => typeof value === "number" || typeof value === "bigint";
  return isNumber(a) && isNumber(b)
    ? (a > b) - (a < b)
    : collator.compare(fieldText(a), fieldText(b));
}

/** Confirmed rows stay above undecided ones, and rows without a value go last either way. */
function sorted(rows, column) {
  if (!column) return rows;
  const sign = sorting.descending ? -1 : 1;
  return rows.toSorted((first, second) => {
    const [a, b] = [column.sortBy(first), column.sortBy(second)];
    return first.possible - second.possible || (a == null) - (b == null) || sign * compare(a, b);
  });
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
      quiet(column.note),
    ),
  );
}

function bodyRow(row, position, [naming, ...columns]) {
  return html(
    "tr",
    {
      "data-row": row.index,
      "data-focus": `row ${row.item.id}`,
      class: row.possible && "possible",
      tabindex: position ? -1 : 0,
    },
    html("th", { scope: "row" }, naming.draw(row)),
    columns.map((column) => html("td", { class: column.kind }, column.draw(row))),
  );
}

export function showTable(answer, contents) {
  const redraw = () => showTable(answer, contents);
  const columns = columnsOf(answer, contents);
  const rows = sorted(
    contents.rows,
    columns.find((column) => column.key === sorting?.key),
  );
  const focused = table.contains(document.activeElement) && document.activeElement.dataset.focus;
  setChildren(
    table,
    rows.length > 0 && [
      html(
        "thead",
        {},
        html(
          "tr",
          {},
          columns.map((column) => headerCell(column, redraw)),
        ),
      ),
      html(
        "tbody",
        {},
        rows.slice(0, shown).map((row, position) => bodyRow(row, position, columns)),
      ),
    ],
  );
  findAll("[data-focus]", table)
    .find((element) => element.dataset.focus === focused)
    ?.focus({ preventScroll: true });

  const more = find("#more");
  more.hidden = rows.length <= shown;
  more.textContent = `Show more (${exact(shown)} of ${exact(rows.length)} shown)`;
  more.onclick = () => {
    const firstNew = shown;
    shown *= 2;
    redraw();
    table.tBodies[0].rows[firstNew].focus();
  };
}

export function collapseTable() {
  shown = PAGE;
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
