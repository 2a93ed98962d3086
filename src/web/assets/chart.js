// Which train stands at which track, around the present.

import { find, show, svg } from "./dom.js";

/** @typedef {{ track: string, from_s: number, to_s: number, label: string, changed: boolean, confirmed: boolean }} Stand */
/** @typedef {{ from_s: number, to_s: number, stands: Stand[] }} Chart */

const [WIDTH, LEFT, TOP, ROW, MARK] = [760, 50, 16, 16, 900];

/** @type {(seconds: number) => string} */
const clock = (seconds) =>
  [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60].map((part) => String(part).padStart(2, "0")).join(":");

/**
 * @param {string[]} tracks
 * @param {Chart} chart
 * @param {number} now
 */
export function drawChart(tracks, chart, now) {
  const bottom = TOP + ROW * tracks.length;
  /** @type {(time: number) => number} */
  const x = (time) =>
    LEFT + (WIDTH - LEFT) * Math.min(Math.max((time - chart.from_s) / (chart.to_s - chart.from_s), 0), 1);
  /** @type {(time: number, kind: string) => SVGElement} */
  const upright = (time, kind) => svg("line", { x1: x(time), x2: x(time), y1: TOP, y2: bottom, class: kind });
  const first = Math.max(Math.ceil(chart.from_s / MARK), 0);
  const marks = Array.from({ length: Math.ceil(chart.to_s / MARK) - first }, (_, index) => (first + index) * MARK);
  find("#chart", SVGSVGElement).setAttribute("viewBox", `0 0 ${WIDTH} ${bottom}`);
  show("#chart", chart, () => [
    ...marks.flatMap((time) => [upright(time, ""), svg("text", { x: x(time) - 13, y: 10 }, clock(time))]),
    ...tracks.map((track, row) => svg("text", { x: 0, y: TOP + ROW * row + 12 }, track)),
    ...chart.stands
      .filter((stand) => tracks.includes(stand.track))
      .map((stand) => {
        const [left, y] = [x(stand.from_s), TOP + ROW * tracks.indexOf(stand.track)];
        const kind = `${stand.changed ? "changed" : ""} ${stand.confirmed ? "confirmed" : ""}`;
        return svg(
          "g",
          { "data-track": stand.track },
          svg("rect", { x: left, y: y + 1, width: Math.max(x(stand.to_s) - left, 2), height: ROW - 3, class: kind }),
          svg("text", { x: left + 3, y: y + 11 }, (stand.changed ? "*" : "") + stand.label),
        );
      }),
    upright(now, "now"),
  ]);
}
