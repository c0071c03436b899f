// Draws an answer in every view, and offers it for export.

import { hasToken } from "../api.js";
import { find, html } from "../dom.js";
import { csvText, curlCommand } from "./export.js";
import { linkViews } from "./highlight.js";
import { planMap, showMap } from "./map.js";
import { showPageButtons } from "./pages.js";
import { showPlot } from "./plot.js";
import { showReading } from "./reading.js";
import { showRegion } from "./region.js";
import { showSummary } from "./summary.js";
import { showTable } from "./table.js";

const COLOURS = 8;

let drawCharts = () => {};

function download(answer) {
  const href = URL.createObjectURL(new Blob([csvText(answer)], { type: "text/csv" }));
  html("a", {
    href,
    download: answer.result.status === "exact" ? "flexsky.csv" : "flexsky-partial.csv",
  }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function copyCurl(query) {
  const command = curlCommand(new URL("ndk", location).href, query, hasToken());
  const box = Object.assign(find("#curl"), { value: command, hidden: false });
  try {
    await navigator.clipboard.writeText(command);
    find("#copied").textContent = "Copied.";
  } catch {
    // Browsers keep the clipboard from pages that come over plain HTTP from another machine.
    box.focus();
    box.select();
    find("#copied").textContent = "Copy the selected command.";
  }
}

export function showAnswer(answer, actions) {
  const contents = answer.tabulate();
  const { rows } = contents;
  const plan = planMap(answer, rows);
  const winners = plan.winners ?? rows.filter(({ item }) => item.best_rank === 1);
  winners.forEach((row, i) => (row.colour = `colour-${i % COLOURS}`));

  showSummary(answer, actions);
  showReading(answer);
  showTable(answer, contents);
  showPageButtons(answer, actions);
  showRegion(answer);
  find("#charts").hidden = answer.result !== null && rows.length === 0;
  find("#map").hidden = !plan.draw && !plan.reason;
  drawCharts = () => {
    if (!find("#charts").checkVisibility()) return; // a later failure has hidden them
    showPlot(answer, rows);
    showMap(answer, plan);
    linkViews(answer, rows);
  };
  drawCharts();

  find("#curl").hidden = true;
  find("#copied").textContent = "";
  find("#copy-curl").onclick = () => copyCurl(answer.query);
  find("#download").onclick = () => download(answer);
  find("#download").disabled = !answer.result;
}

// The charts are drawn in real pixels, so that their text keeps its size on a phone.
let width = 0;
new ResizeObserver(([{ contentRect }]) => {
  if (contentRect.width !== width) requestAnimationFrame(() => drawCharts());
  width = contentRect.width;
}).observe(find("#answer"));
