// The buttons that turn the pages of a ranking.

import { find } from "../dom.js";
import { exact } from "../words.js";

export function showPageButtons({ isPage, offset, query: { limit }, result }, { turnTo }) {
  // After a partial page `next_offset` is the page's own, since its places are not yet proven.
  const next = result?.next_offset > offset ? result.next_offset : null;
  Object.assign(find("#previous-page"), {
    hidden: !isPage || offset === 0,
    textContent: isPage ? `← Previous ${exact(Math.min(limit, offset))}` : "",
    onclick: () => turnTo(Math.max(0, offset - limit)),
  });
  Object.assign(find("#next-page"), {
    hidden: next === null,
    textContent: isPage ? `Next ${exact(limit)} →` : "",
    onclick: () => turnTo(next),
  });
}
