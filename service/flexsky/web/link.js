// A question as the fragment of a URL:
//
//   #list=mpg&weight=2&list=hp&order=desc&rule=mpg%3E%3Dhp&k=3&spread=0.2&v=1
//
// Saved links must open for ever: give a key a new meaning only under a new `v`.
// The version comes last, so a link that was cut short is noticed and not half obeyed.

import { SETTINGS, newList } from "./question.js";

export class DamagedLink extends Error {}

const LIST_WORDS = { order: ["asc", "desc"], scale: ["raw", "range", "rank"] };
const PARAM = "param.";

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
    ...filled(list, ["as", "order", "scale"]),
    ...(list.weight === "1" ? [] : [["weight", list.weight]]),
    ...[...list.params].map(([name, value]) => [PARAM + name, value]),
  ];
  const pairs = [
    ...question.lists.flatMap(listPairs),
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

function readListKey(list, key, value) {
  if (key === "as") list.as = value;
  else if (key === "weight") list.weight = checked(key, value);
  else if (Object.hasOwn(LIST_WORDS, key)) list[key] = checked(key, value, LIST_WORDS[key]);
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

  const question = { lists: [], rules: [], k: "10", spread: "full" };
  for (const name of Object.keys(SETTINGS)) question[name] = "";
  for (const [key, value] of pairs.map((pair) => pair.map(decode))) {
    if (key === "list") question.lists.push(newList(value));
    else if (key === "rule") question.rules.push(value);
    else if (key === "k") question.k = checked(key, value);
    else if (key === "spread") question.spread = value === "full" ? value : checked(key, value);
    else if (Object.hasOwn(SETTINGS, key)) question[key] = checked(key, value, SETTINGS[key]);
    else if (question.lists.length) readListKey(question.lists.at(-1), key, value);
    else throw new DamagedLink(`“${key}” comes before any list`);
  }
  if (!question.lists.length) throw new DamagedLink("it names no list");
  return question;
}
