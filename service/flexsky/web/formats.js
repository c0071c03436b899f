// A list's numbers as what they stand for: dates, durations and grades. The API keeps the numbers.
//
// A format has `text(value)`, and says how a value is typed: by picking one of its `labels`, or
// in an input of its `type`, whose text `write` makes and `read` turns back into a number.

import { count, number } from "./words.js";

const SECONDS = { d: 86_400, h: 3600, m: 60, s: 1 };
const UNIT =
  /(\d+(?:\.\d+)?)\s*(d(?:ays?)?|h(?:ours?|rs?)?|m(?:inutes?|ins?)?|s(?:econds?|ecs?)?)/g;

const pad = (value) => (value < 10 ? `0${value}` : String(value));

/** "2024-03-01T12:30:00", or nothing beyond the years that a calendar shows. */
function moment(seconds) {
  const date = new Date(Math.round(Number(seconds) * 1000));
  return date.toJSON()?.match(/^\d{4}-.*?(?=(\.000)?Z)/)?.[0];
}

function clock(value) {
  const seconds = Math.round(Math.abs(Number(value)) * 1000) / 1000;
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  const rest = Number((seconds % 60).toFixed(3));
  return `${value < 0 ? "-" : ""}${hours}:${pad(minutes)}:${pad(rest)}`;
}

/** The seconds in "1:30:00" or "1h 30m". "1:30" and "90" could be in either of two units. */
function readDuration(typed) {
  const [, minus, text] = typed.toLowerCase().match(/^\s*(-?)(.*?)\s*$/s);
  const spelled = text.replace(/^(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)$/, "$1h $2m $3s");
  if (!spelled || spelled.replace(UNIT, "").trim()) return NaN;
  const parts = [...spelled.matchAll(UNIT)].map(([, amount, unit]) => amount * SECONDS[unit[0]]);
  return Number(`${minus}${parts.reduce((a, b) => a + b).toFixed(6)}`);
}

const NUMBER = { type: "number", text: number, write: String, read: String };

const DATE = {
  type: "date",
  complaint: "This is not a whole date.",
  wholeSteps: true,
  text: (days) => moment(Number(days) * SECONDS.d)?.slice(0, 10) ?? number(days),
  write: (days) => moment(days * SECONDS.d)?.slice(0, 10),
  read: (text) => Date.parse(text) / 1000 / SECONDS.d,
};

const DATETIME = {
  type: "datetime-local",
  complaint: "This is not a whole date and time.",
  text: (seconds) => moment(seconds)?.replace("T", " ") ?? number(seconds),
  write: moment,
  read: (text) => Date.parse(`${text}Z`) / 1000,
};

const DURATION = {
  type: "text",
  complaint: "Write a length of time as 1:30:00 or 1h 30m.",
  text: clock,
  write: clock,
  read: readDuration,
};

const DAYS = { ...NUMBER, text: (days) => count(Number(days), "day") };

const BOOLEANS = [
  [0, "false"],
  [1, "true"],
];

const labelled = (labels) => ({
  labels,
  text: (value) => labels.find(([labelled]) => labelled === value)?.[1] ?? number(value),
});

export function formatOf({ display }) {
  if (!display) return NUMBER;
  const { kind, labels, near } = display;
  if (near != null) return { date: DAYS, datetime: DURATION, duration: DURATION }[kind] ?? NUMBER;
  if (labels || kind === "boolean") return labelled(labels ?? BOOLEANS);
  return { date: DATE, datetime: DATETIME, duration: DURATION }[kind] ?? NUMBER;
}

/** What it is to be better in a list that is read in this order, as in "later is better". */
export function betterWord({ display }, order) {
  const [low, high] =
    display?.near != null
      ? [`nearer ${display.near}`, `further from ${display.near}`]
      : ({
          date: ["earlier", "later"],
          datetime: ["earlier", "later"],
          duration: ["shorter", "longer"],
        }[display?.kind] ?? endsOf(formatOf({ display }).labels));
  return { asc: low, desc: high }[order];
}

const endsOf = (labels) => (labels ? [labels[0][1], labels.at(-1)[1]] : ["lower", "higher"]);
