// How one list's values count: its scale, and the range, curve or power that shapes it.

import { find, html, setChildren } from "../dom.js";
import { formatOf } from "../formats.js";
import { numberInput, picker, valueInput } from "./inputs.js";
import { labelOf } from "./question.js";

const SCALES = [
  ["range", "its place between best and worst"],
  ["log", "its ratio: each doubling counts the same"],
  ["raw", "its value, as it is"],
  ["rank", "its position in the list"],
  ["curve", "a curve through my own points"],
];
const TIES = [
  ["shared", "share a position"],
  ["position", "each have their own"],
];

/** The settings that mean something with each scale. */
const SETTINGS_OF = {
  range: ["low", "high", "power"],
  log: ["low", "high", "power"],
  raw: [],
  rank: ["rank_constant", "ties", "power"],
  curve: ["power"],
  "": ["power"], // the source's own curve
};

export const isShaped = (list) =>
  list.points.length > 0 ||
  Object.values(SETTINGS_OF)
    .flat()
    .some((name) => list[name]);

const titled = (field, title, ...controls) =>
  html("div", { class: "setting", "data-field": field }, html("span", {}, title), controls);

/** A blank end is the source's own, so "under 80 is cheap enough" takes one number. */
function rangeControl(list, source, field) {
  const format = formatOf(source);
  const typed = [list.low, list.high];
  const input = (end, i) => {
    const set = (text) => {
      typed[i] = text;
      [list.low, list.high] = typed.map(
        (each, j) => each || (typed.some(Boolean) ? String(source.range?.[j] ?? "") : ""),
      );
    };
    return valueInput(format, typed[i], set, {
      "aria-label": `${end} value of ${labelOf(list)} that counts`,
      placeholder: source.range ? format.text(source.range[i]) : end.toLowerCase(),
    });
  };
  return titled(
    `${field}.range`,
    "Differences only count between",
    html("div", { class: "bounds" }, input("Lowest", 0), "and", input("Highest", 1)),
  );
}

function curveControl(list, source, field) {
  const typed = [];
  const rows = html("div", { class: "points" });
  function addRow(point) {
    const number = typed.push(point);
    const set = (half) => (text) => {
      point[half] = text;
      list.points = typed.filter((each) => each.some(Boolean));
      if (typed.at(-1).some(Boolean)) addRow(["", ""]);
    };
    const named = (half) => `${half} of point ${number} of ${labelOf(list)}`;
    rows.append(
      valueInput(formatOf(source), point[0], set(0), {
        "aria-label": named("Value"),
        placeholder: "value",
      }),
      numberInput(point[1], set(1), { "aria-label": named("Penalty"), placeholder: "penalty" }),
    );
  }
  for (const point of [...list.points, ["", ""]]) addRow(point);
  return titled(`${field}.curve`, "Rising values, each with a penalty from 0 (best) to 1", rows);
}

/** A straight line over the source's range, which scores as the `range` scale does. */
function firstPoints(list, source) {
  const costs = (list.order || source.order) === "desc" ? ["1", "0"] : ["0", "1"];
  return costs.map((cost, i) => [String(source.range?.[i] ?? ""), cost]);
}

/** Fills `panel`. `field` is the list's place in the query. */
export function showScoring(panel, list, source, field) {
  const label = labelOf(list);
  const scale = list.points.length ? "curve" : list.scale || (source.curve ? "" : source.scale);
  // A link may hold a setting that does not go with its scale, and its error needs a place.
  const shows = (name) => SETTINGS_OF[scale].includes(name) || list[name] !== "";
  const setter = (name) => (text) => (list[name] = text);
  function rescale(chosen) {
    list.scale = chosen === "curve" ? "" : chosen;
    list.points = chosen === "curve" ? firstPoints(list, source) : [];
    for (const name of Object.values(SETTINGS_OF).flat())
      if (!SETTINGS_OF[chosen].includes(name)) list[name] = "";
    find("select", showScoring(panel, list, source, field)).focus();
  }
  const scales = source.curve ? [["", "the source’s own curve"], ...SCALES] : SCALES;
  const setting = (name, title, control) =>
    shows(name) &&
    html("label", { class: "setting", "data-field": `${field}.${name}` }, title, control);

  return setChildren(
    panel,
    html(
      "label",
      { class: "setting", "data-field": `${field}.scale` },
      `Score ${label} by`,
      picker(scales, scale, rescale),
    ),
    (shows("low") || shows("high")) && rangeControl(list, source, field),
    scale === "curve" && curveControl(list, source, field),
    setting(
      "rank_constant",
      "Rank constant: lower favours the first positions",
      numberInput(list.rank_constant, setter("rank_constant"), {
        placeholder: source.rank_constant ?? 60,
        step: 1,
      }),
    ),
    setting(
      "ties",
      "Equal values",
      picker(TIES, list.ties || (source.ties ?? "position"), setter("ties")),
    ),
    setting(
      "power",
      "Power: above 1, a bad value is harder to make up for",
      numberInput(list.power, setter("power"), { placeholder: source.power ?? 1 }),
    ),
  );
}
