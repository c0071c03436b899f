// Numbers and names as people read them.

const plain = new Intl.NumberFormat("en", { maximumSignificantDigits: 21 });
const rounded = new Intl.NumberFormat("en", {
  maximumFractionDigits: 2,
  maximumSignificantDigits: 5,
  roundingPriority: "morePrecision",
});
const ordinals = new Intl.PluralRules("en", { type: "ordinal" });

export const exact = (value) => plain.format(value);

export function number(value) {
  const extreme =
    typeof value === "number" && value !== 0 && Math.abs(Math.log10(Math.abs(value)) - 5) > 11;
  return extreme ? value.toExponential(3) : rounded.format(value);
}

export const count = (n, noun) => `${exact(n)} ${noun}${n === 1 ? "" : "s"}`;

export const ordinal = (n) =>
  exact(n) + ({ one: "st", two: "nd", few: "rd" }[ordinals.select(n)] ?? "th");

/** Never rounds a part up to the whole, or down to nothing. */
export function percent(share, decimals = share < 0.095 ? 1 : 0) {
  const step = 10 ** -decimals;
  const shown = Number((share * 100).toFixed(decimals));
  if (shown === 0 && share > 1e-12) return `<${step.toFixed(decimals)}%`;
  if (shown === 100 && share < 1 - 1e-12) return `>${100 - step}%`;
  return `${shown}%`;
}

/** "mpg 55%, hp 45%". A narrow region needs decimals to tell its weights apart. */
export const mix = (labels, weights, decimals) =>
  labels.map((label, i) => `${label}\u00a0${percent(weights[i], decimals)}`).join(", ");

export function shorten(text, most) {
  const letters = [...text];
  return letters.length <= most
    ? text
    : `${letters
        .slice(0, most - 1)
        .join("")
        .trimEnd()}…`;
}

/** A display field, which may hold any JSON. */
export function fieldText(value) {
  if (value == null) return "";
  if (typeof value !== "object") return String(value);
  return JSON.stringify(value, (_, part) => (typeof part === "bigint" ? String(part) : part));
}

export const top = (k) => (k === 1 ? "first place" : `your top ${exact(k)}`);
