// From a job and its history to what each chart draws. Each gives null while there is nothing.

import { html } from "./dom.js";
import { describe, number, stated } from "./words.js";

const COLOURS = 6;
const MOST_DATES = 4;
const DAY = 86_400_000;
const WILD_WIDTHS = 4; // The first intervals are so wide that they would flatten the rest.

function padded(values) {
  const low = values.reduce((least, value) => Math.min(least, value));
  const high = values.reduce((most, value) => Math.max(most, value));
  const room = 0.08 * (high - low > 1e-6 * Math.abs(high) ? high - low : Math.abs(high) || 1);
  return [low < 0 ? low - room : Math.max(low - room, 0), high + room];
}

/** Such a point is left out with those before it, so that all that is drawn fits the chart. */
function isWild(point, last) {
  if (last.high === null || point.x > last.x / 2) return false;
  const reach = WILD_WIDTHS * (last.high - last.low);
  return point.high === null || Math.max(point.high - last.y, last.y - point.low) > reach;
}

export function historyPlot(job, history, name) {
  // The history is thinned out, so the job itself may be newer than its last point.
  const now = { ...job, figures: job.formatted.figures };
  const known = [...history.points.filter((point) => point.requests < job.requests), now]
    .map(({ requests, estimates, figures }) => ({
      x: requests,
      figures: figures[name],
      y: estimates[name]?.value,
      ...estimates[name],
    }))
    .filter((point) => Number.isFinite(point.y));
  if (!known.length) return null;
  const [last, truth] = [known.at(-1), history.truth?.[name]];
  const isKnown = Number.isFinite(truth);
  const alike = known.filter((point) => point.is_lower_bound === last.is_lower_bound);
  const lastWild = alike.slice(0, -2).findLastIndex((point) => isWild(point, last));
  const points = alike.slice(lastWild + 1);
  const shown = points.flatMap((point) => [point.low, point.y, point.high]);
  const range = padded([...shown, truth].filter(Number.isFinite));
  range[1] = Math.min(range[1], Math.max(job.captions[name].maximum ?? Infinity, ...shown));
  const { budget } = job.settings;
  const readOut = ({ x, figures }) => `After ${number(x)} requests: ${stated(figures)}`;
  return {
    x: {
      title: "Requests spent",
      range: [0, Math.max(last.x, budget <= 10 * last.x ? budget : 0, 5)],
    },
    y: { title: last.is_lower_bound ? "At least" : "Estimate", range },
    points,
    readOut,
    lines: isKnown ? [{ kind: "truth", points: [0, Infinity].map((x) => ({ x, y: truth })) }] : [],
    legend: isKnown && "The dashed line is the true value.",
    summary: `${describe(job, name)[0]}, against requests spent. ${readOut(last)}.`,
  };
}

export function cdfPlot(job) {
  if (!job.edgecut_cdf.length) return null;
  const further = Object.entries(job.further_cdfs);
  const whole = [job.edgecut_cdf, ...further.map(([, cdf]) => cdf)].map((cdf) =>
    cdf.map((each, index) => ({ x: each.weight, y: each.share, index, ...each })),
  );
  const { low, high, is_log: isLog, title, ticks, top } = job.formatted.weight_axis;
  const x = { title, range: [low, high], ticks: ticks.map((tick) => [tick, `${tick}`.slice(2).length]) };
  if (isLog) x.warp = (weight) => -Math.log(1 - weight);
  const [points, ...others] = whole.map((curve) =>
    curve.filter((point) => x.range[0] <= point.x && point.x <= x.range[1]),
  );
  const readOut = (point) =>
    `Ties with a weight up to ${point.x}: ${stated(job.formatted.edgecut_cdf[point.index])}`;
  const landmarks = points.filter((point) => [0.5, 0.9, 0.99].includes(point.x));
  const colour = (index) => `c${(index + 1) % COLOURS}`;
  const keys = further.map(([rho], index) =>
    html("span", { class: `key ${colour(index)}` }, `rho ${rho}`),
  );
  return {
    x,
    y: { title: "Share of ties", range: [0, top], isShare: true },
    points,
    lines: others.map((curve, index) => ({ kind: `walk ${colour(index)}`, points: curve })),
    legend: keys.length && [html("span", { class: "key" }, `rho ${job.settings.rho}`), ...keys],
    readOut,
    summary: `The distribution of edgecut weights. ${landmarks.map(readOut).join(". ")}.`,
  };
}

const curve = (job, kind, name) =>
  job[kind][name].map((each, index) => ({
    x: each.at,
    y: each.share,
    figures: job.formatted[kind][name][index],
    ...each,
  }));

export function lorenzPlot(job, name) {
  const points = curve(job, "lorenz_curves", name);
  const inPercent = { style: "percent", maximumSignificantDigits: 6 };
  const readOut = ({ x, figures }) =>
    `The lowest ${x.toLocaleString("en", inPercent)} hold ${stated(figures)}`;
  const landmarks = points.filter((point) => [0.5, 0.9, 0.99].includes(point.x));
  return {
    x: { title: "Share of accounts, least first", range: [0, 1], isShare: true },
    y: { title: "Their share of the total", range: [0, 1], isShare: true },
    points,
    lines: [{ kind: "equality", points: [0, 1].map((x) => ({ x, y: x })) }],
    legend: "The dotted line is equality.",
    readOut,
    summary: `The Lorenz curve of ${name}. ${landmarks.map(readOut).join(". ")}.`,
  };
}

/** A log axis from one power of ten to another, with ticks that fit on a phone. */
function powersOfTen(title, values) {
  const powers = values.filter((value) => value > 0).map(Math.log10);
  const first = Math.floor(Math.min(...powers));
  const last = Math.max(Math.ceil(Math.max(...powers)), first + 1);
  const step = Math.ceil((last - first) / 5);
  const all = Array.from({ length: last - first + 1 }, (_, index) => first + index);
  const raised = (sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻";
  return {
    title,
    range: [10 ** first, 10 ** last],
    isLog: true,
    ticks: all.filter((power) => power % step === 0).map((power) => [10 ** power]),
    label: (value) =>
      0.005 < value && value < 5000
        ? `${Number(value.toPrecision(1))}`
        : `10${`${Math.round(Math.log10(value))}`.replace(/./g, raised)}`,
  };
}

export function tailPlot(job, name) {
  const points = curve(job, "tails", name);
  const readOut = ({ x, figures: [share, interval] }) =>
    `${share} have at least ${x.toLocaleString("en")} (${interval})`;
  return {
    x: powersOfTen("Value (log scale)", points.map((point) => point.x)),
    y: powersOfTen("Share of accounts (log scale)", points.flatMap(({ y, low }) => [1, y, low])),
    points,
    readOut,
    summary: `The tail of ${name}. ${[points[0], points.at(-1)].map(readOut).join(". ")}.`,
  };
}

export function weeklyPlot(job, name) {
  const weeks = job.post_shares_by_week[name];
  if (!weeks) return null;
  const figures = job.formatted.post_shares_by_week[name];
  const points = weeks.map((each, index) => ({
    x: Date.parse(each.week),
    y: each.share,
    figures: figures[index],
    ...each,
  }));
  const step = Math.ceil(points.length / MOST_DATES);
  const day = { month: "short", day: "numeric", timeZone: "UTC" };
  const readOut = (point) => `Week beginning ${point.week}: ${stated(point.figures)}`;
  const top = Math.min(1.08 * Math.max(...points.map((point) => point.high)), 1) || 1;
  const landmarks = step > 2 ? [points[0], points.at(-1)] : points;
  return {
    x: {
      title: "Week beginning",
      range: [points[0].x - DAY, points.at(-1).x + DAY],
      ticks: points.filter((_, index) => index % step === 0).map((point) => [point.x]),
      label: (time) => new Date(time).toLocaleDateString("en", day),
    },
    y: { title: "Share of posts", range: [0, top], isShare: true },
    points,
    readOut,
    summary: `${describe(job, name)[0]}, by week. ${landmarks.map(readOut).join(". ")}.`,
  };
}

export function tracePlot(job, history) {
  const chains = history.traces.degree ?? [];
  if (!(chains[0]?.length > 1)) return null;
  const stride = Math.max(job.steps, chains[0].length) / chains[0].length;
  const along = (values) => values.map((y, index) => ({ x: index * stride, y: Math.max(y, 1) }));
  const averages = chains.map((chain) => {
    let sum = 0;
    return chain.map((degree, index) => (sum += degree) / (index + 1));
  });
  const [low, high] = padded(chains.flat());
  return {
    x: { title: "Steps of each walk", range: [0, Math.max(job.steps, 5)] },
    y: {
      title: "Connections (log scale)",
      range: [Math.max(low, 1), Math.max(high, 3)],
      isLog: true,
    },
    lines: [
      ...chains.map((chain) => ({ kind: "trace", points: along(chain) })),
      ...averages.map((line, index) => ({ kind: `walk c${index % COLOURS}`, points: along(line) })),
    ],
    summary: `Traces of ${chains.length} walks over ${number(job.steps)} steps. R-hat is in the table.`,
  };
}
