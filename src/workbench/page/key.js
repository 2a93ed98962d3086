// The key to the symbols and colours that lockplan draws over the plan.

import { html, svg } from "../../report/page/dom.js";
import { colourOf, INK, SECTION_COLOURS, SYMBOLS } from "./overlay.js";

/** @type {(text: string, ...shapes: SVGElement[]) => HTMLElement} */
const entry = (text, ...shapes) =>
  html("li", {}, svg("svg", { viewBox: "-15 -11 30 22", "aria-hidden": true }, shapes), text);

/** @type {(kind: string, variety?: string) => SVGElement} */
const symbol = (kind, variety = "") =>
  svg("path", {
    d: SYMBOLS[kind] ?? "",
    fill: colourOf({ kind, variety }),
    transform: kind === "signal" ? "translate(7)" : null,
  });

/** @type {(d: string, stroke: string, width: number) => SVGElement} */
const line = (d, stroke, width) => svg("path", { d, stroke, "stroke-width": width, fill: "none" });

export function planKey() {
  return html(
    "ul",
    { class: "legend" },
    entry("Sections", line("M-14 0h14", SECTION_COLOURS[0], 7), line("M0 0h14", SECTION_COLOURS[1], 7)),
    entry("Main signal", symbol("signal")),
    entry("Shunt", symbol("signal", "shunt")),
    entry("Distant", symbol("signal", "distant")),
    entry("Points, normal leg", symbol("points"), line("M0 0h14", INK, 3.5), line("M-12 0h12l14-8", INK, 1)),
    entry("Joint", symbol("joint")),
    entry("Buffer stop", symbol("buffer")),
    entry("Open line", symbol("boundary")),
    entry("Ignored", line("M-12 4l8-8 8 8 8-8", "#b4b4b4", 1.5)),
  );
}
