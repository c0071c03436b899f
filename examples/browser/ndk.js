// Reads flexsky's stream with `fetch`. `EventSource` cannot, since it sends no body or token.

/** Yields `{name, data}` for each event of a query, and last its `result`. Throws on a failure. */
export async function* streamQuery(server, query, { token, signal } = {}) {
  const response = await fetch(`${server.replace(/\/$/, "")}/ndk`, {
    method: "POST",
    headers: {
      Accept: "text/event-stream",
      "Content-Type": "application/json",
      ...(token && { Authorization: `Bearer ${token}` }),
    },
    body: JSON.stringify(query),
    signal,
  });
  if (!response.ok) {
    const problem = await response.json().catch(() => null); // a proxy's error page is not JSON
    throw new Error(problem?.detail ?? `The server answered ${response.status}.`);
  }
  for await (const event of readEvents(response.body)) {
    if (event.name === "error") throw new Error(event.data.detail);
    yield event;
    if (event.name === "result") return;
  }
  throw new Error("The stream ended before its result, so the answer is incomplete.");
}

/** flexsky writes each event as an `event:` line, one `data:` line and a blank line. */
async function* readEvents(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = ""; // a chunk may end anywhere
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const blocks = (unfinished + chunk.value).split("\n\n");
      unfinished = blocks.pop();
      for (const block of blocks) {
        const found = block.match(/^event: (\w+)\ndata: (.*)$/s); // or else a keep-alive comment
        if (found) yield { name: found[1], data: JSON.parse(found[2]) };
      }
    }
  } finally {
    reader.cancel().catch(() => {}); // hanging up stops the query on the server
  }
}
