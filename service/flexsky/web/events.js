// Server-sent events, read by hand because EventSource can send neither a body nor a token.

/** The lines of a byte stream. U+2028 and its kin may stand inside JSON, so they end no line. */
async function* lines(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  let afterReturn = false;
  for (;;) {
    const { done, value } = await reader.read();
    if (done) return;
    const parts = (afterReturn ? value.replace(/^\n/, "") : value).split(/\r\n|\n|\r/);
    afterReturn = value.endsWith("\r");
    parts[0] = unfinished + parts[0];
    unfinished = parts.pop();
    yield* parts;
  }
}

/** Yields {name, data} for each whole event. One that the stream cuts short is dropped. */
export async function* readEvents(body) {
  let name = "";
  let data = [];
  for await (const line of lines(body)) {
    if (line === "") {
      if (data.length) yield { name, data: data.join("\n") };
      [name, data] = ["", []];
      continue;
    }
    const [, field, value] = line.match(/^([^:]*):? ?(.*)$/s);
    if (field === "event") name = value;
    if (field === "data") data.push(value);
  }
}
