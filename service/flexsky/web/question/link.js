// A question as the fragment of a URL:
//
//   #list=mpg&weight=2&list=hp&order=desc&rule=mpg%3E%3Dhp&k=3&spread=0.2&v=1
//
// Saved links must open for ever: give a key a new meaning only under a new `v`.
// The version comes last, so a link that was cut short is noticed and not half obeyed.

import { LIST_SETTINGS, SETTINGS, newList, newQuestion } from "./question.js";

export class DamagedLink extends Error {}

const PARAM = "param."; // of one list
const SHARED_PARAM = "all.";

// Chat and mail programs end a link at some of the marks that encodeURIComponent leaves.
const encode = (text) =>
  encodeURIComponent(text.toWellFormed())
    .replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll("%20", "+");

function decode(text) {
  try {
    return decodeURIComponent(text.replaceAll("+", " "));
  } catch {
    throw new DamagedLink(`“${text}” is not properly encoded`);
  }
}

export function writeLink(question) {
  const filled = (object, keys) => keys.map((key) => [key, object[key]]).filter(([, text]) => text);
  const listPairs = (list) => [
    ["list", list.name],
    ...filled(list, ["as", ...Object.keys(LIST_SETTINGS)]),
    ...(list.weight === "1" ? [] : [["weight", list.weight]]),
    ...list.points.map((point) => ["point", point.join(":")]),
    ...[...list.params].map(([name, value]) => [PARAM + name, value]),
  ];
  const pairs = [
    ...question.lists.flatMap(listPairs),
    ...[...question.params].map(([name, value]) => [SHARED_PARAM + name, value]),
    ...question.where.map((condition) => ["where", condition]),
    ...question.rules.map((rule) => ["rule", rule]),
    ...filled(question, ["k", "spread", ...Object.keys(SETTINGS)]),
    ["v", "1"],
  ];
  return `#${pairs.map((pair) => pair.map(encode).join("=")).join("&")}`;
}

function checked(key, value, words) {
  const isNumber = /^-?(\d+|\d*\.\d+)(e[-+]?\d+)?$/i.test(value) && Number.isFinite(Number(value));
  if (words ? words.includes(value) : isNumber) return value;
  throw new DamagedLink(`${key} cannot be “${value}”`);
}

/** Half of a point may be blank, as it is while someone types it. */
function readPoint(text) {
  const halves = text.split(":");
  if (halves.length !== 2) throw new DamagedLink(`point cannot be “${text}”`);
  return halves.map((half) => half && checked("point", half));
}

function readListKey(list, key, value) {
  if (key === "as") list.as = value;
  else if (key === "weight") list.weight = checked(key, value);
  else if (key === "point") list.points.push(readPoint(value));
  else if (Object.hasOwn(LIST_SETTINGS, key)) list[key] = checked(key, value, LIST_SETTINGS[key]);
  else if (key.startsWith(PARAM)) list.params.set(key.slice(PARAM.length), value);
  else throw new DamagedLink(`“${key}” means nothing here`);
}

export function readLink(fragment) {
  const pairs = fragment
    .slice(1)
    .split("&")
    .map((pair) => pair.match(/^([^=]*)=?(.*)$/s).slice(1));
  const [lastKey, version] = pairs.pop();
  if (lastKey !== "v" || version === "") throw new DamagedLink("its end is missing");
  if (version !== "1") throw new DamagedLink(`this page knows only version 1, not “${version}”`);

  const question = newQuestion();
  for (const [key, value] of pairs.map((pair) => pair.map(decode))) {
    if (key === "list") question.lists.push(newList(value));
    else if (key === "rule") question.rules.push(value);
    else if (key === "where") question.where.push(value);
    else if (key.startsWith(SHARED_PARAM))
      question.params.set(key.slice(SHARED_PARAM.length), value);
    else if (key === "k") question.k = checked(key, value);
    else if (key === "spread") question.spread = value === "full" ? value : checked(key, value);
    else if (Object.hasOwn(SETTINGS, key)) question[key] = checked(key, value, SETTINGS[key]);
    else if (question.lists.length) readListKey(question.lists.at(-1), key, value);
    else throw new DamagedLink(`“${key}” comes before any list`);
  }
  if (!question.lists.length) throw new DamagedLink("it names no list");
  if (question.size && question.limit) throw new DamagedLink("it has both a size and a limit");
  if (!question.size && !question.limit) question.k ||= "10";
  return question;
}
