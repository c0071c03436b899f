// The table's columns. Each has `draw` and `sortBy` for a row, and at first sorts the best to the top.

import { html } from "../dom.js";
import { own } from "../question/question.js";
import { exact, fieldText, mix, ordinal, percent } from "../words.js";

const MOST_WEIGHTS = 3;

const quiet = (text, title) => html("span", { class: "hint", title }, text);

function nameColumn({ idName, isPage, offset, result }, naming) {
  // Only an exact page's places are proven.
  const numbered = isPage && result?.status === "exact";
  const draw = ({ name, item, index, colour, possible }) => [
    numbered
      ? html("span", { class: "place-number" }, exact(offset + index + 1))
      : html("span", { class: `dot ${colour}` }),
    html("bdi", {}, name),
    name !== item.id && [" ", quiet(`#${item.id}`)],
    possible && [" ", html("span", { class: "badge" }, "undecided")],
  ];
  return { key: "name", title: naming ?? idName, sortBy: (row) => row.name, draw };
}

function valueCell({ value, absent, written, text }) {
  if (value !== null || written) return html("span", {}, text);
  return quiet(text, !absent && "Not read: the answer did not need it");
}

const listColumn = ({ label, better, order, scored }, i) => ({
  key: `list ${label}`,
  title: label,
  note: scored ? better && `${better} wins` : "not scored",
  kind: "numeric",
  descending: order === "desc",
  sortBy: (row) => row.cells[i].value,
  draw: (row) => valueCell(row.cells[i]),
});

/** The weights that suit an item best. Of many, the heaviest says the most. */
function bestWeights({ labels, decimals }, item) {
  const describe = (some) =>
    mix(
      some,
      some.map((label) => own(item.best_weights, label)),
      decimals,
    );
  const all = describe(labels);
  if (labels.length <= MOST_WEIGHTS) return quiet(all, all);
  const heaviest = labels.toSorted((a, b) => own(item.best_weights, b) - own(item.best_weights, a));
  return quiet(`${describe(heaviest.slice(0, 1))}, …`, all);
}

function explanationColumns(answer) {
  const { k, result } = answer;
  const varies = result.region.corners.length > 1;
  const place = ({ item }) =>
    item.best_rank == null
      ? quiet(k === 1 ? "never first" : `never in the top ${exact(k)}`)
      : [html("strong", {}, ordinal(item.best_rank)), varies && [" ", bestWeights(answer, item)]];
  const share = ({ item }) => [
    html("progress", { value: item.top_k_share, "aria-hidden": "true" }),
    percent(item.top_k_share, 0),
  ];
  const ifExplained = (draw) => (row) => row.item.dominated_by != null && draw(row);
  return [
    {
      key: "share",
      kind: "share",
      title: k === 1 ? "Comes first" : `In the top ${exact(k)}`,
      note: "share of weights",
      descending: true,
      sortBy: ({ item }) => item.top_k_share,
      draw: ifExplained(share),
    },
    {
      key: "place",
      kind: "place",
      title: "Best place",
      note: varies && "near these weights",
      sortBy: ({ item }) => item.best_rank,
      draw: ifExplained(place),
    },
    {
      key: "beaten",
      kind: "numeric",
      title: "Beaten by",
      note: "at all weights",
      sortBy: ({ item }) => item.dominated_by,
      draw: ifExplained(({ item }) => exact(item.dominated_by)),
    },
  ];
}

const fieldColumn = (field) => ({
  key: `field ${field}`,
  title: field,
  kind: "field",
  sortBy: ({ item }) => own(item.fields, field),
  draw: ({ item }) => fieldText(own(item.fields, field)),
});

export const columnsOf = (answer, { fields, naming }) => [
  nameColumn(answer, naming),
  ...answer.lists.map(listColumn),
  ...(answer.explained ? explanationColumns(answer) : []),
  ...fields.filter((field) => field !== naming).map(fieldColumn),
];
