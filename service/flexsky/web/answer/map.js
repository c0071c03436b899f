// The map of who wins where. It covers the weight region and no more, because only there
// is the winner sure to be among the results.

import { find, html, setChildren, svg } from "../dom.js";
import { PULLS, between, flattening, mean, outlineOf, standings, territories } from "./winners.js";
import { mix, ordinal, percent, shorten } from "../words.js";

const HEIGHT = 300;
const LETTER = 6.8; // a generous width, in pixels, of one letter of a label
const MOST_PLACES = 10;
const STEPS = 600;

const figure = find("#map");

/** A name centred on a spot, on two lines if `lines` allows, or nothing where it cannot fit. */
function nameAt(row, x, y, width, lines) {
  const room = Math.floor((width - 8) / LETTER);
  if (room < Math.min(5, row.name.length)) return null;
  const split = row.name.length > room && lines > 1 ? row.name.lastIndexOf(" ", room) : -1;
  const parts = split > 0 ? [row.name.slice(0, split), row.name.slice(split + 1)] : [row.name];
  return parts.map((part, i) =>
    svg(
      "text",
      {
        class: `owner ${row.colour}`,
        "data-row": row.index,
        x,
        y: y + 4 + 14 * (i - (parts.length - 1) / 2),
        "text-anchor": "middle",
      },
      shorten(part, room),
    ),
  );
}

const areaOf = (row, note) => ({
  class: `area ${row.colour}`,
  "data-row": row.index,
  "data-note": note,
});

const title = (x, y, anchor, text) =>
  svg("text", { class: "title", x, y, "text-anchor": anchor }, text);

/** A region with two corners is a line, which leaves room to show the next places too. */
function drawBands(
  { labels, decimals, result, centreName },
  { corners: [from, to = from], runs },
  width,
) {
  const [left, top, bottom] = [38, 26, HEIGHT - 42];
  const toX = (share) => left + share * (width - left);
  const height = (bottom - top) / runs.length;
  const bands = runs.map((place, i) => {
    const y = top + i * height;
    return [
      title(0, y + height / 2 + 4, "start", ordinal(i + 1)),
      place.map(({ contender: { row }, start, end }) => {
        const across = toX(end) - toX(start);
        const note = `${ordinal(i + 1)} around ${mix(labels, between(from, to, (start + end) / 2), decimals)}`;
        return [
          svg("rect", { ...areaOf(row, note), x: toX(start), y, width: across, height, rx: 5 }),
          nameAt(row, toX(start) + across / 2, y + height / 2, across, height > 36 ? 2 : 1),
        ];
      }),
    ];
  });
  if (from === to) return [bands, svg("text", { x: left, y: 13 }, mix(labels, from, decimals))];

  const rise = to.map((weight, i) => weight - from[i]);
  const [falling, rising] = [Math.min(...rise), Math.max(...rise)].map((change) =>
    rise.indexOf(change),
  );
  const middle = toX((result.region.centre[rising] - from[rising]) / rise[rising]);
  const end = (x, anchor, list, weights, [before, after]) => [
    title(x, bottom + 18, anchor, `${before}${shorten(labels[list], 12)} matters more${after}`),
    svg(
      "text",
      { x, y: bottom + 34, "text-anchor": anchor },
      `up to ${percent(weights[list], decimals)}`,
    ),
  ];
  return [
    bands,
    end(left, "start", falling, from, ["← ", ""]),
    end(width, "end", rising, to, ["", " →"]),
    svg("path", { class: "marker", d: `M${middle} ${top - 1}l-5 -8h10z` }),
    svg(
      "text",
      { x: Math.min(Math.max(middle, left + 40), width - 44), y: 11, "text-anchor": "middle" },
      centreName,
    ),
  ];
}

/** The width of a convex polygon along the horizontal line at `y`, and the middle of that line. */
function chord(points, y) {
  const xs = points.flatMap((point, i) => {
    const next = points[(i + 1) % points.length];
    return point[1] <= y === next[1] <= y
      ? []
      : [between(point, next, (y - point[1]) / (next[1] - point[1]))[0]];
  });
  return xs.length ? [Math.min(...xs), Math.max(...xs)] : [0, 0];
}

function nameInside(row, points, [crossX, crossY]) {
  let [x, y] = mean(points);
  if (Math.abs(x - crossX) < 60 && Math.abs(y - crossY) < 22) y = crossY + (y < crossY ? -22 : 22);
  const chords = [y - 12, y + 12].map((level) => chord(points, level));
  const [left, right] = [
    Math.max(chords[0][0], chords[1][0]),
    Math.min(chords[0][1], chords[1][1]),
  ];
  return nameAt(row, (left + right) / 2, y, right - left, 2);
}

function drawTerritories({ labels, decimals, result }, { corners, flatten, areas }, width) {
  const [top, bottom] = [38, HEIGHT - 40];
  const across = Math.min(width - 16, (bottom - top) * 1.6);
  const fit = (axis, start, length) => {
    const values = corners.map((corner) => flatten(corner)[axis]);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return (weights) => start + ((flatten(weights)[axis] - least) / (most - least)) * length;
  };
  const [toX, toY] = [fit(0, (width - across) / 2, across), fit(1, top, bottom - top)];
  const shapes = areas.map(({ contender: { row }, polygon }) => ({
    row,
    points: polygon.map((w) => [toX(w), toY(w)]),
    note: `1st around ${mix(labels, mean(polygon), decimals)}`,
  }));
  const pulls = PULLS.map(([dx], i) => {
    const [x, y, anchor] =
      dx === 0
        ? [width / 2, 13, "middle"]
        : [dx < 0 ? 0 : width, HEIGHT - 21, dx < 0 ? "start" : "end"];
    const words = `${shorten(labels[i], 12)} matters more`;
    const most = Math.max(...corners.map((corner) => corner[i]));
    return [
      title(x, y, anchor, [`↑ ${words}`, `↙ ${words}`, `${words} ↘`][i]),
      svg("text", { x, y: y + 16, "text-anchor": anchor }, `up to ${percent(most, decimals)}`),
    ];
  });
  const cross = [toX, toY].map((place) => place(result.region.centre));
  return [
    shapes.map(({ row, points, note }) =>
      svg("polygon", { ...areaOf(row, note), points: points.join(" ") }),
    ),
    svg("path", { class: "cross", d: `M${cross}m-5 0h10m-5 -5v10` }),
    shapes.map(({ row, points }) => nameInside(row, points, cross)),
    pulls,
  ];
}

/** What the map will show and which rows win somewhere on it, or else the `reason` for no map. */
export function planMap(answer, rows) {
  const { result, labels, k } = answer;
  // At other weights the winner may be on another page.
  if (labels.length < 2 || labels.length > 3 || answer.isPage) return {};
  if (!result) return { reason: "The map appears once the answer is complete." };
  if (rows.length === 0) return {};
  if (result.status !== "exact")
    return {
      reason: "A partial answer has no map: the winner may be among the undecided or unread.",
    };

  const contenders = rows.map((row) => ({
    row,
    costs: labels.map((_, i) => row.cells[i].cost),
  }));
  if (contenders.some(({ costs }) => costs.includes(null))) {
    return {
      reason:
        "The map needs values that were not read. Choose to explain each result, under More options.",
    };
  }
  const { corners } = result.region;
  if (corners.length <= 2) {
    const ordered = corners.toSorted((a, b) => b[0] - a[0] || b[1] - a[1]);
    const runs = standings(
      contenders,
      ordered,
      Math.min(k, MOST_PLACES),
      corners.length === 1 ? 1 : STEPS,
    );
    return {
      corners: ordered,
      runs,
      draw: drawBands,
      winners: runs[0].map(({ contender }) => contender.row),
      subtitle:
        corners.length === 1
          ? "Be less sure of the weights to see who else could win."
          : "Every set of weights you allow lies between left and right.",
      caption:
        runs.length > 1
          ? "Read straight down for the ranking at those weights."
          : "Each colour is one winner.",
    };
  }
  const flatten = flattening(corners);
  const areas = territories(contenders, outlineOf(corners, flatten));
  return {
    corners,
    flatten,
    areas,
    draw: drawTerritories,
    winners: areas.map(({ contender }) => contender.row),
    subtitle: "Every set of weights you allow is a spot in this shape.",
    caption: `Each colour shows where one result comes first. The cross marks ${answer.centreName}.`,
  };
}

export function showMap(answer, plan) {
  const canvas = find(".canvas", figure);
  const caption = find("figcaption", figure);
  find(".subtitle", figure).textContent = plan.subtitle ?? "";
  caption.textContent = caption.dataset.resting = plan.caption ?? "";
  if (!plan.draw) return setChildren(canvas, html("p", { class: "placeholder hint" }, plan.reason));
  const width = canvas.clientWidth;
  const label = `First for some weights: ${plan.winners.map((row) => row.name).join(", ")}.`;
  setChildren(
    canvas,
    svg(
      "svg",
      { width, height: HEIGHT, role: "img", "aria-label": label },
      plan.draw(answer, plan, width),
    ),
  );
}
