// Line charts with bands, drawn at the width of their box so that text keeps its size on a phone.

import { fill, html, svg, table } from "./dom.js";
import { number } from "./words.js";

const HEIGHT = 240;
const NARROWEST = 200;
const MARGIN = { top: 12, right: 20, bottom: 44, left: 62 };
const INNER_HEIGHT = HEIGHT - MARGIN.top - MARGIN.bottom;
const PIXELS_PER_TICK = { x: 90, y: 42 };
const FAR_OUTSIDE = 100;
const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity };

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function linearTicks([low, high], count) {
  const rough = (high - low) / Math.max(count, 2);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= 0.8 * rough);
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  const decimals = clamp(-Math.floor(Math.log10(step)), 0, 10);
  return Array.from({ length }, (_, index) => [(first + index) * step || 0, decimals]);
}

function logTicks([low, high]) {
  const factors = high / low > 300 ? [1] : [1, 3];
  const values = Array.from({ length: 10 }, (_, power) => factors.map((f) => f * 10 ** power));
  return values
    .flat()
    .filter((value) => low <= value && value <= high)
    .map((value) => [value, 0]);
}

function tickLabel(axis, value, decimals) {
  if (axis.label) return axis.label(value);
  if (axis.isShare) return `${number(100 * value, Math.max(decimals - 2, 0))}%`;
  if (Math.abs(value) < 1e5) return Math.abs(value) < 1e4 ? value.toFixed(decimals) : number(value);
  return value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 4 });
}

function scale({ range, isLog, warp = isLog ? Math.log : Number }, from, to) {
  const [low, high] = range.map(warp);
  const share = (value) => clamp((warp(value) - low) / (high - low), -FAR_OUTSIDE, FAR_OUTSIDE);
  return (value) => Math.round(10 * (from + (to - from) * share(value))) / 10;
}

function axes(plot, x, y, width) {
  const [left, right, bottom] = [MARGIN.left, width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const ticks = (axis, count) =>
    axis.ticks ?? (axis.isLog ? logTicks : linearTicks)(axis.range, count);
  const rows = ticks(plot.y, INNER_HEIGHT / PIXELS_PER_TICK.y).flatMap((tick) => [
    svg("line", { class: "grid", x1: left, x2: right, y1: y(tick[0]), y2: y(tick[0]) }),
    svg("text", { class: "end", x: left - 6, y: y(tick[0]) + 4 }, tickLabel(plot.y, ...tick)),
  ]);
  const columns = ticks(plot.x, (right - left) / PIXELS_PER_TICK.x).map((tick) =>
    svg("text", { x: x(tick[0]), y: bottom + 17 }, tickLabel(plot.x, ...tick)),
  );
  const turned = `translate(11 ${(bottom + MARGIN.top) / 2}) rotate(-90)`;
  return [
    ...rows,
    ...columns,
    svg("line", { class: "axis", x1: left, x2: right, y1: bottom, y2: bottom }),
    svg("text", { x: (left + right) / 2, y: HEIGHT - 6 }, plot.x.title),
    svg("text", { transform: turned }, plot.y.title),
  ];
}

/**
 * A plot has the axes `x` and `y` (a `title`, a `range`, and perhaps a `warp`, `ticks` and their `label`),
 * a `summary` in words, and any of: `points` ({x, y, low, high})
 * with `readOut(point)`, more `lines` ({kind, points}), and a `legend` for them.
 * The pointer or the arrow keys pick a point to read out.
 */
export class Chart {
  #plot = null;
  #picked = null;
  #x = null;

  constructor(box) {
    this.canvas = html("div", { class: "chart", tabindex: 0, role: "img" });
    this.readOut = html("p", { class: "read-out", "aria-live": "polite" });
    box.append(this.canvas, this.readOut);
    new ResizeObserver(() => this.#draw()).observe(this.canvas);
    this.canvas.onpointermove = this.canvas.onpointerdown = (event) => this.#pickNear(event);
    this.canvas.onpointerleave = (event) => event.pointerType === "mouse" && this.#pick(null);
    this.canvas.onblur = () => this.#pick(null);
    this.canvas.onkeydown = (event) => this.#pickByKey(event);
    this.show(null);
  }

  set hidden(isHidden) {
    this.canvas.hidden = this.readOut.hidden = isHidden;
  }

  show(plot) {
    this.#plot = plot;
    this.canvas.setAttribute("aria-label", plot?.summary ?? "Nothing to draw yet.");
    this.#draw();
  }

  #pick(index) {
    this.#picked = index;
    this.#draw();
  }

  #pickNear(event) {
    const place = event.clientX - this.canvas.getBoundingClientRect().left;
    const gaps = (this.#plot?.points ?? []).map((point) => Math.abs(this.#x(point.x) - place));
    this.#pick(gaps.indexOf(Math.min(...gaps)));
  }

  #pickByKey(event) {
    const count = this.#plot?.points?.length;
    if (!count || !(event.key in KEY_STEPS)) return;
    event.preventDefault();
    this.#pick(clamp((this.#picked ?? count) + KEY_STEPS[event.key], 0, count - 1));
  }

  #draw() {
    const [plot, width] = [this.#plot, Math.max(this.canvas.clientWidth, NARROWEST)];
    if (!plot) return fill(this.canvas, html("p", {}, "Nothing to draw yet."));
    const x = (this.#x = scale(plot.x, MARGIN.left, width - MARGIN.right));
    const y = scale(plot.y, HEIGHT - MARGIN.bottom, MARGIN.top);
    const trace = (points, key) =>
      points.map((point) => `${x(point.x)},${y(point[key])}`).join(" ");
    const { points = [], lines = [] } = plot;
    const bounded = points.filter((point) => point.low !== null && point.high !== null);
    const band = `${trace(bounded, "high")} ${trace(bounded.reverse(), "low")}`;
    const picked = points[this.#picked];
    const dot = picked ?? points.at(-1);
    // An inner picture cuts off what falls outside the axes.
    const box = [
      MARGIN.left,
      MARGIN.top - 1,
      width - MARGIN.left - MARGIN.right + 1,
      INNER_HEIGHT + 2,
    ];
    const inner = svg(
      "svg",
      { x: box[0], y: box[1], width: box[2], height: box[3], viewBox: box.join(" ") },
      svg("polygon", { class: "band", points: band }),
      lines.map((line) => svg("polyline", { class: line.kind, points: trace(line.points, "y") })),
      svg("polyline", { class: "estimate", points: trace(points, "y") }),
    );
    const marker = dot && svg("circle", { cx: x(dot.x), cy: y(dot.y), r: 4 });
    fill(
      this.canvas,
      svg("svg", { width, height: HEIGHT }, axes(plot, x, y, width), inner, marker),
    );
    fill(this.readOut, picked ? plot.readOut(picked) : plot.legend);
  }
}

/** A bar for a share, with a whisker for its interval. */
function shareBar({ share, low, high }, largest) {
  const along = (value) => `${(100 * value) / largest}%`;
  return svg(
    "svg",
    { class: "bar", "aria-hidden": "true" },
    svg("rect", { width: along(share), height: 14, rx: 2 }),
    low !== null && svg("line", { x1: along(low), x2: along(high ?? largest), y1: 7, y2: 7 }),
  );
}

/** A row has a label, a share with its interval, their figures, and perhaps a mark. */
export function sharesTable(heading, rows) {
  const largest = Math.max(...rows.map(([, each]) => each.high ?? each.share)) || 1;
  return table(
    [heading, "Share", "95% interval"],
    rows.map(([label, each, [figure, interval], mark]) => [
      label,
      html("div", { class: "share" }, html("span", {}, figure), shareBar(each, largest)),
      [interval, mark && " ", mark],
    ]),
  );
}
