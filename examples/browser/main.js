import { streamQuery } from "./ndk.js";

const [form, status, results] = ["form", "#status", "#results"].map((selector) =>
  document.querySelector(selector),
);
let running = null;

function row(item) {
  const element = document.createElement("li");
  const values = Object.entries(item.values).map(([list, value]) => `${list} ${value ?? "?"}`);
  // As text, never as HTML: ids and fields come from the sources.
  element.textContent = `${item.fields.name ?? item.id}: ${values.join(", ")}`;
  return element;
}

function show({ name, data }) {
  if (name === "progress") {
    const rows = Object.values(data.depths).reduce((sum, depth) => sum + depth, 0);
    status.textContent = `Read ${rows} rows…`;
  } else if (name === "confirmed") {
    results.append(...data.items.map(row)); // these are certain, whatever comes later
  } else if (name === "result") {
    results.replaceChildren(...data.items.map(row));
    status.textContent = `${data.items.length} results, ${data.status}, from ${data.stats.rows} rows.`;
  }
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  running?.abort();
  const { signal } = (running = new AbortController());
  const { server, token, query } = Object.fromEntries(new FormData(form));
  results.replaceChildren();
  status.textContent = "Asking…";
  try {
    for await (const each of streamQuery(server, JSON.parse(query), { token, signal })) show(each);
  } catch (error) {
    if (signal.aborted) return;
    // A browser does not tell a script whether the server was down or refused this origin.
    const unreachable = `No answer. Is flexsky running with --cors ${location.origin}?`;
    status.textContent = error instanceof TypeError ? unreachable : error.message;
  }
});

document.querySelector("#stop").addEventListener("click", () => {
  running?.abort();
  status.textContent = "Stopped.";
});
