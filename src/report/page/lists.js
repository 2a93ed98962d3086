// The searchable lists of routes, elements and findings.

import { choose, chosen, watch } from "./choice.js";
import { comparison, relation } from "./conflicts.js";
import { button, html } from "./dom.js";
import { cell, data, marksOf, word } from "./model.js";

/** @import { Choice } from "./choice.js" */

/**
 * @typedef {object} Listing
 * @property {"route" | "element" | "finding"} key
 * @property {string} title
 * @property {string[]} headings
 * @property {string[][]} cells
 * @property {string[][]} names For each row, the whole names that it answers to.
 */

const ROUTE_KEYS = ["points", "sections", "flank"];
const SEARCHED_ROLES = ["start", "end", "route", "points", "flank", "flank_signals", "flank_derailers"];
const WIDEST_ID = 260;
const VERDICT_SIGNS = { routes: "✕", all: "⊗", some: "○", none: "·" };

/** @returns {Listing[]} */
function listings() {
  const routeNames = data.routes.map((route) => {
    const marks = marksOf(route).filter((mark) => SEARCHED_ROLES.includes(mark.role));
    const names = marks.flatMap(({ element, lie }) => [
      data.elements[element].name,
      ...(lie ? [lie[0], lie.join("")] : []),
    ]);
    return [cell(route, "class"), ...names];
  });
  return [
    {
      key: "route",
      title: word("routes"),
      headings: ["route", ...ROUTE_KEYS].map(word),
      cells: data.routes.map((route) => [route.id, ...ROUTE_KEYS.map((key) => cell(route, key) || word("empty"))]),
      names: routeNames,
    },
    {
      key: "element",
      title: word("page_elements"),
      headings: ["name", "kind"].map(word),
      cells: data.elements.map(({ name, kind }) => [name, kind]),
      names: data.elements.map(() => []),
    },
    {
      key: "finding",
      title: word("sheet_findings"),
      headings: ["severity", "message"].map(word),
      cells: data.findings.map(({ severity, code, message }, index) => [
        `${index + 1} ${word(severity)}`,
        `${message} [${code}]`,
      ]),
      names: data.findings.map(() => []),
    },
  ];
}

/**
 * Says which rows have every term of a query. A term that is a whole name matches only that name,
 * so that `S1` does not find `S10`.
 * @param {Listing} listing
 */
function searcher({ cells, names }) {
  const nameSets = names.map((list) => new Set(list.map((name) => name.toLowerCase())));
  const known = new Set(nameSets.flatMap((set) => [...set]));
  const texts = cells.map((row) => row.join("\n").toLowerCase());
  return (/** @type {string} */ typed) => {
    const query = typed.trim().toLowerCase();
    const terms = known.has(query) ? [query] : query.split(/\s+/);
    return texts.map((text, row) =>
      terms.every((term) => (known.has(term) ? nameSets[row].has(term) : text.includes(term))),
    );
  };
}

/**
 * @param {Listing["key"]} key
 * @param {number} index
 * @param {boolean} compare
 */
function chooseRow(key, index, compare) {
  const { route } = chosen();
  const isPair = compare && key === "route" && route !== undefined && route !== index;
  choose(isPair ? comparison(route, index) : { [key]: index });
}

/**
 * Variants differ only at the end of their ids, so the column is as wide as the longest, within reason.
 * @param {string} heading
 */
function idWidth(heading) {
  const ruler = html("canvas").getContext("2d");
  if (!ruler) return WIDEST_ID;
  ruler.font = `600 12px ${getComputedStyle(document.body).fontFamily}`;
  const widths = [heading, ...data.routes.map((route) => route.id)].map((text) => ruler.measureText(text).width);
  return Math.min(widths.reduce((a, b) => Math.max(a, b)) + 22, WIDEST_ID);
}

class List {
  /** @param {Listing} listing */
  constructor(listing) {
    const { key, title, headings, cells } = listing;
    this.key = key;
    /** @type {string[]} */
    this.states = [];
    this.search = searcher(listing);
    /** @type {(index: number) => HTMLElement} */
    const compare = (index) => {
      const action = (/** @type {Event} */ event) => {
        event.stopPropagation();
        chooseRow(key, index, true);
      };
      return html("td", {}, button({ class: "compare", tabindex: -1 }, action));
    };
    this.rows = cells.map((texts, index) => {
      const fields = texts.map((text) => html("td", { title: text }, text));
      const row = html("tr", { tabindex: -1 }, fields, key === "route" && compare(index));
      row.addEventListener("click", (event) => chooseRow(key, index, event.shiftKey || event.ctrlKey));
      row.addEventListener("keydown", (event) => this.press(event, index));
      row.addEventListener("focus", () => this.enterAt(row));
      return row;
    });
    const head = headings.map((heading) => html("th", { scope: "col", title: heading }, heading));
    if (key === "route") head.push(html("th", { scope: "col", title: word("page_compare") }, "⇄"));
    const grid = { id: `${key}s`, role: "grid", "aria-label": title };
    const table = html("table", grid, html("thead", {}, html("tr", {}, head)), html("tbody", {}, this.rows));
    if (key === "route") head[0].style.width = `${idWidth(headings[0])}px`;
    this.nothing = html("p", { class: "hint" }, cells.length ? word("page_nothing") : word("none"));
    this.panel = html("div", { class: "scroll", role: "tabpanel", tabindex: -1 }, table, this.nothing);
    this.count = html("span", { class: "count" });
    this.tab = html("button", { type: "button", role: "tab", id: `${key}s-tab` }, title, this.count);
  }

  shown() {
    return this.rows.filter((row) => !row.hidden);
  }

  /**
   * Tab stops at one row only; the arrow keys reach the others.
   * @param {HTMLElement | undefined} entry
   */
  enterAt(entry) {
    for (const row of this.rows) {
      if ((row.tabIndex === 0) !== (row === entry)) row.tabIndex = row === entry ? 0 : -1;
    }
  }

  /** @param {string} query */
  filter(query) {
    this.search(query).forEach((matches, index) => (this.rows[index].hidden = !matches));
    const shown = this.shown();
    this.count.textContent =
      shown.length < this.rows.length ? `${shown.length}/${this.rows.length}` : `${shown.length}`;
    this.nothing.hidden = shown.length > 0;
    this.enterAt(shown[0]);
  }

  /**
   * @param {KeyboardEvent} event
   * @param {number} index
   */
  press(event, index) {
    const moves = { ArrowDown: 1, ArrowUp: -1, PageDown: 15, PageUp: -15, End: Infinity, Home: -Infinity };
    const move = Object.entries(moves).find(([key]) => key === event.key)?.[1];
    if (move) {
      const shown = this.shown();
      shown[Math.min(Math.max(shown.indexOf(this.rows[index]) + move, 0), shown.length - 1)].focus();
    } else if (event.key === "Enter" || event.key === " ") {
      chooseRow(this.key, index, event.shiftKey);
    } else {
      return;
    }
    event.preventDefault();
  }

  /** @param {Choice} choice */
  mark(choice) {
    const index = choice[this.key];
    this.rows.forEach((row, place) => {
      const isVersus = this.key === "route" && place === choice.versus;
      const isSelected = String(place === index || isVersus);
      const verdict =
        this.key !== "route" || index === undefined || index === place ? null : relation(index, place).verdict;
      // Most rows stay as they are, and touching them all would lay out the whole table again.
      const state = `${isSelected} ${isVersus} ${verdict}`;
      if (this.states[place] === state) return;
      this.states[place] = state;
      row.setAttribute("aria-selected", isSelected);
      row.classList.toggle("versus", isVersus);
      const compare = row.querySelector("button");
      if (!compare) return;
      compare.hidden = !verdict;
      compare.textContent = verdict && VERDICT_SIGNS[verdict];
      compare.title = verdict ? `${word("page_compare")}: ${word(`page_verdict_${verdict}`)}` : "";
      compare.ariaLabel = compare.title;
    });
    const latest = this.key === "route" ? (choice.versus ?? index) : index;
    if (latest === undefined || this.rows[latest].hidden) return;
    this.enterAt(this.rows[latest]);
    this.rows[latest].scrollIntoView({ block: "nearest" });
  }
}

export function listPane() {
  const lists = listings().map((listing) => new List(listing));
  const prompt = word("page_search");
  const search = html("input", {
    id: "search",
    type: "search",
    placeholder: prompt,
    "aria-label": prompt,
    autocomplete: "off",
  });
  let open = lists[0];
  /** @param {List} list */
  const show = (list) => {
    open = list;
    for (const other of lists) {
      other.panel.hidden = other !== list;
      other.tab.setAttribute("aria-selected", String(other === list));
    }
  };
  const filter = () => lists.forEach((list) => list.filter(search.value));
  search.addEventListener("input", filter);
  search.addEventListener("keydown", (event) => {
    const [first] = open.shown();
    if (!first || !["ArrowDown", "Enter"].includes(event.key)) return;
    event.preventDefault();
    first.focus();
    if (event.key === "Enter") chooseRow(open.key, open.rows.indexOf(first), event.shiftKey);
  });
  for (const list of lists) list.tab.addEventListener("click", () => show(list));
  show(open);
  filter();
  const signs = [
    [VERDICT_SIGNS.routes, word("conflicts")],
    [`${VERDICT_SIGNS.all} ${VERDICT_SIGNS.some}`, word("page_through_overlaps")],
  ];
  const key = html(
    "p",
    { class: "signs" },
    signs.map(([sign, text]) => html("span", {}, html("b", {}, sign), ` ${text}`)),
  );
  watch(({ route }) => (key.hidden = route === undefined));
  const tabs = html(
    "div",
    { role: "tablist" },
    lists.map((list) => list.tab),
  );
  return {
    pane: html(
      "section",
      { id: "list-pane" },
      tabs,
      search,
      lists.map((list) => list.panel),
      key,
    ),
    search,
    /** To be called once the pane is on the page, since rows are scrolled into view. */
    start: () => watch((choice) => lists.forEach((list) => list.mark(choice))),
    listedRoutes: () => [...lists[0].rows.keys()].filter((route) => !lists[0].rows[route].hidden),
  };
}
