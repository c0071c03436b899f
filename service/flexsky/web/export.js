// Taking an answer elsewhere: the query as a curl command, and the results as CSV.

import { own } from "./question.js";
import { fieldText } from "./words.js";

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

/** A spreadsheet runs text that starts with one of these marks, unless an apostrophe comes first. */
function csvCell(value) {
  if (typeof value === "number" || typeof value === "bigint") return String(value);
  const text = fieldText(value);
  const safe = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(text) ? `'${text}` : text;
  // Some spreadsheets split at semicolons and tabs, where an unquoted cell could start a formula.
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export function csvText(answer) {
  const { labels, result } = answer;
  const { rows, fields } = answer.tabulate();
  const explanations = [
    ...["dominated_by", "best_rank", "top_k_share"].map((name) => [name, ({ item }) => item[name]]),
    ...labels.map((label) => [`best_weight_${label}`, ({ item }) => own(item.best_weights, label)]),
  ];
  const columns = [
    ["id", ({ item }) => item.id],
    ...(result.status === "exact"
      ? []
      : [["status", (row) => (row.possible ? "undecided" : "confirmed")]]),
    ...fields.map((field) => [field, ({ item }) => own(item.fields, field)]),
    ...labels.map((label, i) => [label, ({ cells }) => cells[i].value]),
    ...(rows.some(({ item }) => item.dominated_by != null) ? explanations : []),
  ];
  const lines = [
    columns.map(([name]) => name),
    ...rows.map((row) => columns.map(([, read]) => read(row))),
  ];
  // Without the byte order mark, Excel misreads UTF-8.
  return `\ufeff${lines.map((line) => `${line.map(csvCell).join(",")}\r\n`).join("")}`;
}
