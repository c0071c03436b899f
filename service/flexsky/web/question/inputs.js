// Controls that several parts of the form use. Each calls `set` with its text as it changes.

import { findAll, html, options, setChildren } from "../dom.js";

export const textInput = (attributes) =>
  html("input", {
    type: "text",
    autocapitalize: "off",
    autocomplete: "off",
    spellcheck: "false",
    ...attributes,
  });

export const picker = (choices, value, set, attributes = {}) =>
  html(
    "select",
    { ...attributes, input: ({ target }) => set(target.value) },
    options(choices, value),
  );

export const numberInput = (value, set, attributes = {}) =>
  html("input", {
    type: "number",
    step: "any",
    value,
    ...attributes,
    input: ({ target }) => set(target.value),
  });

/** One of a list's values, shown in the list's format. `value` and `set` deal in its number. */
export function valueInput(format, value, set, { placeholder, ...attributes }) {
  if (format.labels) {
    const choices = format.labels.map(([number, text]) => [String(number), text]);
    // A link may hold a number that lies between two grades.
    if (value && !choices.some(([number]) => number === value)) choices.push([value, value]);
    return picker([["", placeholder], ...choices], value, set, attributes);
  }
  function input({ target }) {
    const number = target.value && format.read(target.value);
    target.setCustomValidity(Number.isNaN(number) ? format.complaint : "");
    set(Number.isNaN(number) ? "" : String(number));
  }
  return textInput({
    type: format.type,
    step: format.type === "number" && "any",
    value: value && format.write(value),
    "data-complaint": format.complaint,
    placeholder,
    ...attributes,
    input,
  });
}

/** One of `params`: a drop-down if its `choices` are known. Blank leaves it out. */
export function paramInput(params, name, choices, { placeholder, ...attributes }) {
  const value = params.get(name) ?? "";
  const set = (text) => (text === "" ? params.delete(name) : params.set(name, text));
  if (!choices)
    return textInput({
      value,
      placeholder,
      ...attributes,
      input: ({ target }) => set(target.value),
    });
  const texts = [...new Set([...choices, value])].filter(Boolean);
  return picker([["", placeholder], ...texts.map((text) => [text, text])], value, set, attributes);
}

/** Lines of text, such as rules, with a blank one always at the end. */
export class Lines {
  constructor(element, { field, noun }) {
    Object.assign(this, { element, field, noun });
  }

  show(texts) {
    setChildren(this.element, texts.map(line));
  }

  /** The lines that are filled in, numbered for errors as the query numbers them. */
  read(example) {
    if (findAll("input", this.element).at(-1)?.value.trim() !== "") this.element.append(line(""));
    const texts = [];
    findAll("input", this.element).forEach((input, i) => {
      const text = input.value.trim();
      input.parentNode.dataset.field = text && `${this.field}.${texts.push(text) - 1}`;
      input.ariaLabel = `${this.noun} ${i + 1}`;
      input.placeholder = i ? `another ${this.noun.toLowerCase()}` : `such as ${example}`;
    });
    return texts;
  }
}

const line = (value) => html("div", {}, textInput({ value }));
