// Plain words for what the API reports.

import { html } from "./dom.js";

const ENDINGS = {
  budget: "It has used its budget of requests.",
  cost: "It has spent the most that it may.",
  time: "It has run for as long as it may.",
  steps: "It has taken all its steps.",
  precision: "It has reached the margin of error that was asked for.",
  exhausted: "It has read every account that it can reach.",
  not_cached: "The next account is not in the cache.",
};
const SOURCES = {
  demo: "Demo network",
  bluesky: "Bluesky",
  github: "GitHub",
  mastodon: "Mastodon",
  x: "X",
  rehearsal: "Rehearsal network",
};
// The page's own remedies, by the warning's code. A job under way needs no advice to go on.
const GOING_ON = ["few_samples", "burn_in", "high_rhat", "low_ess", "few_edges", "trapped"];
GOING_ON.push("labels_not_chosen", "size_is_lower_bound", "no_steps", "small_groups");
const AGAIN =
  "To fetch the older ones again, start a job with max_age in the API, or --max-age in a terminal.";
const REMEDIES = {
  ...Object.fromEntries(GOING_ON.map((code) => [code, "Raise the limits to go on."])),
  trapped: "Raise the limits to go on, or study each part in a job of its own.",
  one_start: "Start from several accounts from different circles.",
  old_data: AGAIN,
  dates_far_apart: AGAIN,
  many_hubs: "A higher hub cap takes in more, at a higher cost.",
};
// Errors name the command line's flags. These are the form's words for them.
const OPTIONS = [
  [/Give another --start/, "Start a new job from other accounts"],
  [/--max-degree|\bmax_degree\b/, "the hub cap"],
  [/\bmax_cost\b/, "the most to spend"],
  [/--measure quantiles:.* needs numbers/, "Quantiles need numbers"],
  [/with --keyword-in/, "under More options"],
  [/(?:the )?--keyword\b/, "the keyword"],
  [/--measure reciprocity/, "reciprocity"],
  [/with --nodes/, "in a table of attributes"],
];

export const lookUp = (words, key) => (Object.hasOwn(words, key) ? words[key] : undefined);
export const isActive = (job) => ["queued", "running", "waiting"].includes(job.status);
/** A graph may have one too, but only its lists show that. */
export const hasDirection = (source) => source !== "demo" && Object.hasOwn(SOURCES, source);
export const plain = (text) => OPTIONS.reduce((done, words) => done.replace(...words), text);
export const sourceName = (source) =>
  lookUp(SOURCES, source) ?? source.replace(/^(upload:|file:|.*[\\/])/, "");

export function warning(job, { code, text, remedy }) {
  if (isActive(job) && GOING_ON.includes(code)) return text;
  return `${text} ${lookUp(REMEDIES, code) ?? remedy}`.trim();
}

/** An estimate's heading, and what it means. */
export function describe(job, name) {
  const { title, plain_title: plainTitle, meaning } = job.captions[name];
  return [plainTitle || title, plainTitle && meaning ? `${title}. ${meaning}` : meaning];
}

export const number = (value, decimals = 0) =>
  value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
export const percent = (share) => `${number(100 * share, 1)}%`;
export const dollars = (amount) => `$${number(amount, 2)}`;

const firstPlace = (value) => -Number(value.toExponential(1).split("e")[1]);
const areWhole = (...values) => values.every((value) => Number.isInteger(value ?? 0));
const withinReason = (decimals) => Math.min(Math.max(decimals, 0), 8);

/** A formatter with the decimals that the estimate calls for, by the rule of `wording.number`. */
export function formatterFor({ value, low, high }) {
  const width = low === null || high === null ? 0 : high - low;
  const wanted =
    value > 0 && value < 1
      ? Math.max(firstPlace(Math.min(value, 1 - value)) + 1, firstPlace(width || 1))
      : firstPlace(width || Math.abs(value) / 10 || 1) + 1;
  const decimals = (amount) => (areWhole(value, low, high, amount) ? 0 : withinReason(wanted));
  return (amount) => measured(amount, decimals(amount));
}

/** For a difference, by the rule of `wording.group_tables`: only its interval sets decimals. */
export function signedFormatterFor({ value, low, high }) {
  const margins = [low, high].map((end) => Math.abs((end ?? value) - value));
  const reach = 2 * Math.max(...margins) || Math.abs(value) / 10 || 1;
  const decimals = areWhole(value, low, high) ? 0 : withinReason(firstPlace(reach) + 1);
  return (amount) => `${amount < 0 ? "-" : "+"}${number(Math.abs(amount), decimals)}`;
}

/** Four digits may be a year, so they get no comma. */
export const measured = (value, decimals) =>
  Math.abs(value) < 1e4 ? value.toFixed(decimals) : number(value, decimals);

export const figure = (estimate, format) =>
  `${estimate.is_lower_bound ? "at least " : ""}${format(estimate.value)}`;

export function interval({ low, high, is_lower_bound: isBound }, format) {
  if (isBound) return "no upper limit";
  if (low === null) return high === null ? "not known yet" : `at most ${format(high)}`;
  return high === null ? `at least ${format(low)}` : `${format(low)} to ${format(high)}`;
}

export const shownEstimates = (job) =>
  Object.entries(job.estimates).filter(([name]) => !job.captions[name].is_repeat);

/** Where and when the data were read. */
export function provenance(job) {
  const day = (seconds) => new Date(1000 * seconds).toISOString().slice(0, 10);
  let when = job.steps ? ", read on dates that were not recorded" : "";
  if (job.data_dates) {
    const [first, last] = [job.data_dates.oldest, job.data_dates.newest].map(day);
    when = first === last ? `, read on ${first}` : `, read between ${first} and ${last}`;
  }
  return `${job.is_stand_in ? "Stand-in data" : "Data"} from ${job.origin}${when}.`;
}

export function duration(seconds) {
  const [whole, minutes] = [Math.round(seconds), Math.round(seconds / 60)];
  if (whole < 60) return `${whole} s`;
  if (whole < 600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  if (minutes < 60) return `${minutes} min`;
  return `${number(Math.floor(minutes / 60))} h ${minutes % 60} min`;
}

export const moment = (seconds) =>
  new Date(1000 * seconds).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

export function badge({ status, converged }) {
  if (status === "finished" && !converged) {
    return html("span", { class: "badge doubtful" }, "Ended, not converged");
  }
  return html("span", { class: `badge ${status}` }, status[0].toUpperCase() + status.slice(1));
}

export function situation(job) {
  if (job.message) return plain(job.message);
  if (job.waiting_for === "rate limit") {
    return "The network allows no more requests for now. The job goes on by itself.";
  }
  if (job.waiting_for) return "The network is not answering. The job tries again by itself.";
  if (job.status === "finished") return lookUp(ENDINGS, job.stopped_by) ?? "";
  if (job.status === "queued") return "It starts as soon as a worker is free.";
  if (job.status === "running")
    return "This page updates itself. Closing it does not stop the job.";
  return "Nothing is lost. Resume it to go on.";
}
