// The results against two of the lists, in the sources' own units.

import { find, html, options, setChildren, svg } from "../dom.js";
import { count, exact, shorten } from "../words.js";

const HEIGHT = 300;
const MARGIN = { top: 26, right: 12, bottom: 42 };
const LETTER = 6.4; // a generous width, in pixels, of one letter of a label
const MOST_NAMES = 12;
const PLACES = { text: exact, wholeSteps: true };

const figure = find("#plot");
const pickers = [find("#axis-x"), find("#axis-y")];

/** Ticks as the list's format has them. A list of grades has one for each grade. */
function formatted(ticks, format, low, high) {
  if (format.labels)
    return format.labels
      .filter(([value]) => low <= value && value <= high)
      .map(([value, text]) => ({ value, text: shorten(text, 12) }));
  return ticks
    .filter((value) => !format.wholeSteps || Number.isInteger(value))
    .map((value) => ({
      value,
      text: format.type === "number" ? tickText(value) : format.text(value),
    }));
}

const tickText = (value) => (exact(value).length > 18 ? String(value) : exact(value));

/** A linear axis around the values, with round ticks. `at` gives a share of its length. */
function axisOf(values, format, tickCount) {
  const least = values.reduce((a, b) => Math.min(a, b));
  const most = values.reduce((a, b) => Math.max(a, b));
  const padding = Math.max(
    (most - least) * 0.08 || Math.abs(most) * 0.1 || 1,
    Math.abs(most) * 1e-13,
  );
  const [low, high] = [least - padding, most + padding];
  const rough = (high - low) / tickCount;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power * 1.4 >= rough) ?? 10);
  const first = Math.ceil(low / step);
  const ticks = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) =>
    Number(((first + i) * step).toPrecision(15)),
  );
  return {
    ticks: formatted(ticks, format, low, high),
    at: (value) => (value - low) / (high - low),
  };
}

const overlap = (a, b) =>
  a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

/** Names for the leading points, each beside its point wherever it covers nothing. */
function names(points, left, right, bottom) {
  // The room around each point keeps a name from seeming to belong to a neighbour.
  const taken = points.map(({ row, x, y }) => ({
    row,
    left: x - 14,
    right: x + 14,
    top: y - 6,
    bottom: y + 6,
  }));
  return points
    .filter(({ row }) => !row.nearMiss)
    .slice(0, MOST_NAMES)
    .map(({ row, x, y }) => {
      const text = shorten(row.name, 24);
      const width = text.length * LETTER;
      const spots = [
        [12, 0, "start"],
        [-12, 0, "end"],
        [0, -17, "middle"],
        [0, 17, "middle"],
      ];
      for (const [dx, dy, anchor] of spots) {
        const start = x + dx - width * { start: 0, middle: 0.5, end: 1 }[anchor];
        const box = { left: start, right: start + width, top: y + dy - 7, bottom: y + dy + 7 };
        if (
          box.left < left ||
          box.right > right ||
          box.bottom > bottom + 4 ||
          taken.some((other) => other.row !== row && overlap(box, other))
        )
          continue;
        taken.push(box);
        return svg(
          "text",
          { class: "name", x: x + dx, y: y + dy + 4, "text-anchor": anchor, "data-row": row.index },
          text,
        );
      }
      return null;
    });
}

function draw(width, rows, [across, up]) {
  const yAxis = axisOf(rows.map(up.of), up.format, 5);
  const left = 14 + LETTER * Math.max(0, ...yAxis.ticks.map(({ text }) => text.length));
  const [right, bottom] = [width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const largest = rows.reduce((most, row) => Math.max(most, Math.abs(across.of(row))), 0);
  const longest = across.format.text(Math.round(largest)).length;
  const xAxis = axisOf(
    rows.map(across.of),
    across.format,
    Math.max(2, (right - left) / Math.max(80, longest * 11)),
  );
  const toX = (value) => left + xAxis.at(value) * (right - left);
  const toY = (value) => bottom - yAxis.at(value) * (bottom - MARGIN.top);
  const points = rows
    .toSorted((a, b) => !a.colour - !b.colour || a.nearMiss - b.nearMiss)
    .map((row) => ({ row, x: toX(across.of(row)), y: toY(up.of(row)) }));
  const contenders = rows.filter((row) => !row.nearMiss).length;
  const radius = contenders > 300 ? 2.5 : contenders > 40 ? 4 : 6;

  return svg(
    "svg",
    {
      width,
      height: HEIGHT,
      class: rows.length > 300 && "crowded",
      role: "img",
      "aria-label": `${up.title} against ${across.title}. The table has the same values.`,
    },
    xAxis.ticks.map(({ value, text }) => [
      svg("line", { class: "grid", x1: toX(value), x2: toX(value), y1: MARGIN.top, y2: bottom }),
      svg("text", { x: toX(value), y: bottom + 16, "text-anchor": "middle" }, text),
    ]),
    yAxis.ticks.map(({ value, text }) => [
      svg("line", { class: "grid", x1: left, x2: right, y1: toY(value), y2: toY(value) }),
      svg("text", { x: left - 8, y: toY(value) + 4, "text-anchor": "end" }, text),
    ]),
    axisTitle(up, { x: 0, y: 13 }, { desc: "↑", asc: "↓" }),
    axisTitle(across, { x: right, y: HEIGHT - 5, "text-anchor": "end" }, { desc: "→", asc: "←" }),
    // The best are drawn last, so that nothing covers them.
    points.toReversed().map(({ row, x, y }) =>
      svg("circle", {
        class: `point ${row.possible ? "possible" : row.nearMiss ? "near-miss" : row.colour}`,
        cx: x,
        cy: y,
        r: row.colour ? 6 : row.nearMiss ? Math.min(radius, 3) : radius,
        "data-row": row.index,
      }),
    ),
    names(points, left, width, bottom),
    svg("circle", { class: "ring", r: 0 }),
  );
}

const axisTitle = ({ title, order }, position, arrows) =>
  svg(
    "text",
    position,
    svg("tspan", { class: "title" }, shorten(title, 30)),
    order && ` ${arrows[order]} better`,
  );

/** The lists on the two axes: those picked before, while they last, and never the same one twice. */
function pickAxes(labels, leading = pickers[0]) {
  const chosen = new Map();
  for (const picker of [leading, ...pickers.filter((other) => other !== leading)]) {
    const free = labels.filter((label) => ![...chosen.values()].includes(label));
    chosen.set(picker, free.includes(picker.value) ? picker.value : free[0]);
  }
  for (const [picker, label] of chosen)
    setChildren(
      picker,
      options(
        labels.map((each) => [each, each]),
        label,
      ),
    );
  return pickers.map((picker) => labels.indexOf(chosen.get(picker)));
}

export function showPlot(answer, rows, changedPicker) {
  const { labels, lists, offset } = answer;
  const listAxis = (i) => {
    const { label, order, format, source } = lists[i];
    const near = source.display?.near;
    const title = near == null ? label : `${label}, off ${near} by`;
    return { title, order, format, of: (row) => Number(row.cells[i].value ?? NaN) };
  };
  const placeAxis = {
    title: "place",
    order: "asc",
    format: PLACES,
    of: (row) => offset + row.index + 1,
  };
  const axes =
    labels.length === 1 ? [placeAxis, listAxis(0)] : pickAxes(labels, changedPicker).map(listAxis);
  find("#axes").hidden = labels.length === 1;
  for (const picker of pickers) picker.onchange = () => showPlot(answer, rows, picker);

  const known = rows.filter((row) => axes.every((axis) => !Number.isNaN(axis.of(row))));
  const canvas = find(".canvas", figure);
  const placeholder = html(
    "p",
    { class: "placeholder hint" },
    "A result appears here once both of its values are known.",
  );
  setChildren(canvas, known.length > 0 ? draw(canvas.clientWidth, known, axes) : placeholder);
  const caption = find("figcaption", figure);
  caption.textContent = caption.dataset.resting = [
    known.length > 0 && "Each dot is a result.",
    known.some((row) => row.colour) && "Those in colour come first for some of your weights.",
    known.some((row) => row.nearMiss) && "Small ones are near misses.",
    known.some((row) => row.possible) && "Hollow ones are undecided.",
    known.length < rows.length &&
      `Not drawn, as a value is unknown: ${count(rows.length - known.length, "result")}.`,
  ]
    .filter(Boolean)
    .join(" ");
}
