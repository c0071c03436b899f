// Taking an answer elsewhere: the query as a curl command, and the results as CSV.

import { own } from "../question/question.js";
import { fieldText } from "../words.js";

const shellQuote = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function curlCommand(url, query, needsToken) {
  const words = [
    `curl ${shellQuote(url)}`,
    "-H 'Content-Type: application/json'",
    needsToken && '-H "Authorization: Bearer $FLEXSKY_TOKEN"',
    `-d ${shellQuote(JSON.stringify(query))}`,
  ];
  return words.filter(Boolean).join(" ");
}

// Where a spreadsheet would start a formula. One that splits at semicolons or tabs misses the
// quotes around a cell, so for it a cell also begins after each of those and after a line break.
const FORMULA_START = /(?<=^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])/g;

function csvCell(value) {
  const text = fieldText(value);
  if (/^-?\d+(\.\d+)?(e[-+]\d+)?$/.test(text)) return text;
  const safe = text.replace(FORMULA_START, "'");
  return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** A field may share its name with a list, and readers keep only one of two such columns. */
function distinct(names) {
  const taken = new Set();
  for (const name of names) {
    let free = name;
    for (let n = 2; taken.has(free); n++) free = `${name}_${n}`;
    taken.add(free);
  }
  return [...taken];
}

/** A date or a grade as its file has it, and any other value with all its digits. */
function valueOf({ value, written, text }, { format }) {
  if (written) return written;
  return value === null || format.type === "number" ? value : text;
}

/** Has the columns that `flexsky query -o` writes, and near misses too. */
export function csvText(answer) {
  const { lists, labels, result } = answer;
  const { rows, fields } = answer.tabulate();
  const explanations = [
    ...["dominated_by", "best_rank", "top_k_share"].map((name) => [name, ({ item }) => item[name]]),
    ...labels.map((label) => [`best_weight_${label}`, ({ item }) => own(item.best_weights, label)]),
  ];
  const columns = [
    [answer.idName, ({ item }) => item.id],
    ...(result.status === "exact"
      ? []
      : [["status", (row) => (row.possible ? "undecided" : "confirmed")]]),
    ...fields.map((field) => [field, ({ item }) => own(item.fields, field)]),
    ...lists.map((list, i) => [list.label, ({ cells }) => valueOf(cells[i], list)]),
    ...["score_low", "score_high"].map((name, end) => [name, ({ item }) => item.score[end]]),
    ...(answer.explained ? explanations : []),
  ];
  const lines = [
    distinct(columns.map(([name]) => name)),
    ...rows.map((row) => columns.map(([, read]) => read(row))),
  ];
  // Without the byte order mark, Excel misreads UTF-8.
  return `\ufeff${lines.map((line) => `${line.map(csvCell).join(",")}\r\n`).join("")}`;
}
