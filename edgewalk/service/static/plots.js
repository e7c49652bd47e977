// From a job and its history to what each chart draws. Each gives null while there is nothing.

import { describe, formatterFor, interval, number, percent } from "./words.js";

const COLOURS = 6;
const WILD_SHARE = 0.33; // The first intervals are so wide that they would flatten the rest.

function padded(values) {
  const low = values.reduce((least, value) => Math.min(least, value));
  const high = values.reduce((most, value) => Math.max(most, value));
  const room = 0.08 * (high - low > 1e-6 * Math.abs(high) ? high - low : Math.abs(high) || 1);
  return [low < 0 ? low - room : Math.max(low - room, 0), high + room];
}

export function historyPlot(job, history, name) {
  // The history is thinned out, so the job itself may be newer than its last point.
  const points = [...history.points.filter((point) => point.requests < job.requests), job]
    .map(({ requests, estimates }) => ({
      x: requests,
      y: estimates[name]?.value,
      ...estimates[name],
    }))
    .filter((point) => Number.isFinite(point.y));
  if (!points.length) return null;
  const [last, truth] = [points.at(-1), history.truth?.[name]];
  const isKnown = Number.isFinite(truth);
  const settled = points.filter((point) => point.x >= WILD_SHARE * last.x);
  const shown = settled.flatMap((point) => [point.low, point.y, point.high]);
  const range = padded([...shown, truth].filter(Number.isFinite));
  range[1] = Math.min(range[1], job.captions[name].maximum ?? Infinity);
  const { budget } = job.settings;
  const readOut = (point) => {
    const format = formatterFor(point);
    return `After ${number(point.x)} requests: ${format(point.y)} (${interval(point, format)})`;
  };
  return {
    x: {
      title: "Requests spent",
      range: [0, Math.max(last.x, budget <= 10 * last.x ? budget : 0, 5)],
    },
    y: { title: "Estimate", range },
    points,
    readOut,
    lines: isKnown ? [{ kind: "truth", points: [0, Infinity].map((x) => ({ x, y: truth })) }] : [],
    legend: isKnown && "The dashed line is the true value.",
    summary: `${describe(job, name)[0]}, against requests spent. ${readOut(last)}.`,
  };
}

export function cdfPlot(job) {
  const points = job.edgecut_cdf.map((each) => ({ x: each.weight, y: each.share, ...each }));
  if (!points.length) return null;
  const readOut = (point) =>
    `Weight up to ${point.x}: ${percent(point.y)} of ties (${interval(point, percent)})`;
  const landmarks = [0.5, 0.9].flatMap((weight) => points.find((point) => point.x >= weight) ?? []);
  return {
    x: { title: "Edgecut weight (0 embedded, 1 bridge)", range: [0, 1] },
    y: { title: "Share of ties", range: [0, 1], isShare: true },
    points,
    readOut,
    summary: `The distribution of edgecut weights. ${landmarks.map(readOut).join(". ")}.`,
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
