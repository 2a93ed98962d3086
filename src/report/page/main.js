// Puts the page together, and handles the keys that work anywhere on it.

import { choose, chosen, resetChoice, watch } from "./choice.js";
import { detailPane } from "./detail.js";
import { button, byId, html } from "./dom.js";
import { listPane } from "./lists.js";
import { assumedRules, data, word } from "./model.js";
import { clearPaper, preparePaper } from "./print.js";
import { planPane } from "./viewport.js";

resetChoice();
const routeLists = listPane();
byId("main").replaceChildren(routeLists.pane, html("div", { id: "view" }, planPane(), detailPane()));
routeLists.start();

let printsListed = false;
addEventListener("beforeprint", () => {
  const { route, overlap, versus, versusOverlap } = chosen();
  if (printsListed || route === undefined) {
    preparePaper(
      routeLists.listedRoutes().map((listed) => ({ route: listed })),
      true,
    );
  } else {
    preparePaper(
      [{ route, overlap }, ...(versus === undefined ? [] : [{ route: versus, overlap: versusOverlap }])],
      false,
    );
  }
});
addEventListener("afterprint", () => {
  printsListed = false;
  clearPaper();
});

/** @param {boolean} listed */
function printRoutes(listed) {
  printsListed = listed;
  print();
}

const printChosen = button({ id: "print" }, () => printRoutes(false), word("page_print"));
watch(({ route }) => (printChosen.disabled = route === undefined));
byId("top").append(
  html("p", {}, data.source),
  button(
    { id: "about" },
    () => choose({}),
    word("page_about"),
    html("span", { class: "count" }, `${assumedRules().length}`),
  ),
  printChosen,
  button({ id: "print-listed" }, () => printRoutes(true), word("page_print_listed")),
);
byId("notice").append(html("span", {}, word("page_keys")));

addEventListener("keydown", (event) => {
  const { route, overlap = 0, versus } = chosen();
  const overlaps = route === undefined ? 0 : data.routes[route].overlaps.length;
  // AltGr, which some keyboards need for the slash, counts as Ctrl with Alt on Windows.
  if (event.metaKey || event.ctrlKey !== event.altKey) return;
  if (event.target === routeLists.search && (event.key !== "Escape" || routeLists.search.value)) return;
  if (event.key === "/") {
    routeLists.search.focus();
    routeLists.search.select();
  } else if (event.key === "Escape") {
    choose(versus === undefined ? {} : { route, overlap });
  } else if (event.key.toLowerCase() === "o" && overlaps) {
    choose({ ...chosen(), overlap: (overlap + 1) % overlaps });
  } else {
    return;
  }
  event.preventDefault();
});
