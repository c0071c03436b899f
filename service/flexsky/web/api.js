// The two routes that the page calls.

import { readEvents } from "./events.js";

/** A failure in words for the user. `field` or `source` says where it lies, if that is known. */
export class Problem extends Error {
  constructor({ detail, status, field, source }) {
    super(detail);
    Object.assign(this, { status, field, source });
  }
}

let token = null;
try {
  token = sessionStorage.getItem("flexsky-token");
} catch {
  // Storage is blocked, so a token lasts only until the page is reloaded.
}

export const hasToken = () => token !== null;

export function setToken(value) {
  token = value;
  try {
    sessionStorage.setItem("flexsky-token", value);
  } catch {
    // As above.
  }
}

/** JSON in which an integer too long for a float keeps its digits, as a BigInt. */
function parse(text) {
  if (!/[:,[]\s*-?\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text, (_, value, context) =>
    Math.abs(typeof value === "number" && value) > Number.MAX_SAFE_INTEGER &&
    /^-?\d+$/.test(context?.source)
      ? BigInt(context.source)
      : value,
  );
}

async function request(path, init = {}) {
  const headers = { ...init.headers, ...(hasToken() && { Authorization: `Bearer ${token}` }) };
  const response = await fetch(path, { ...init, headers }).catch(() => {
    throw new Problem({ detail: "The server cannot be reached. Is flexsky still running?" });
  });
  if (response.ok) return response;
  // A proxy's error page is not a problem document.
  const problem = await response.json().catch(() => null);
  const detail = `The server answered with status ${response.status}.`;
  throw new Problem({ detail, ...problem, status: response.status });
}

export const fetchCatalogue = async () => (await request("sources")).json();

/** Yields a query's events up to and including its result, or throws a Problem. */
export async function* streamQuery(query, signal) {
  const response = await request("ndk", {
    method: "POST",
    headers: { "Content-Type": "application/json", Accept: "text/event-stream" },
    body: JSON.stringify(query),
    signal,
  });
  try {
    for await (const { name, data } of readEvents(response.body)) {
      if (name === "error") throw new Problem(parse(data));
      yield { name, data: parse(data) };
      if (name === "result") return;
    }
  } catch (error) {
    if (error instanceof Problem) throw error;
  }
  throw new Problem({ detail: "The connection ended before the answer was complete." });
}
