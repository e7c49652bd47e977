// The parts of a job's page that a survey and a collection both have.

import { byId, fill, html } from "./dom.js";
import * as words from "./words.js";
import { number } from "./words.js";

export function tile(label, value, detail, progress) {
  const bar = progress && html("progress", { "aria-label": label, ...progress });
  return html(
    "div",
    { class: "card" },
    html("span", {}, label),
    html("strong", {}, value),
    bar,
    html("small", {}, detail),
  );
}

/** `own` is the last tile, which counts what the job has read. */
export function showSpending(job, own) {
  const { budget, max_cost: most } = job.settings;
  const wait = job.waiting_until && Math.max(job.waiting_until - Date.now() / 1000, 0);
  fill(
    byId("tiles"),
    tile(
      "Requests",
      number(job.requests),
      budget ? `of ${number(budget)}` : "with no budget set",
      budget && { value: job.requests, max: budget },
    ),
    tile(
      "Cost",
      job.formatted.cost,
      most ? `of ${words.dollars(most)}` : "in US dollars",
      most && { value: job.cost_usd, max: most },
    ),
    job.waiting_until
      ? tile(
          `Waiting: ${job.waiting_for}`,
          words.duration(wait),
          `until ${words.moment(job.waiting_until)}`,
        )
      : tile("Time", job.formatted.time, "including rate-limit waits"),
    own,
  );
}

/** Only the reasons for a verdict share its box. */
export function showVerdict(job, tone, title, isReason) {
  const box = (tone, heading, notices, label) =>
    html(
      "div",
      { class: `notice ${tone}` },
      html("strong", {}, heading),
      notices.length &&
        html(
          "ul",
          { "aria-label": label },
          notices.map((each) => html("li", {}, words.warning(job, each))),
        ),
    );
  const others = job.notices.filter((each) => !isReason(each));
  fill(
    byId("verdict"),
    box(tone, title, job.notices.filter(isReason), "Reasons"),
    others.length && box("doubtful", "Warnings", others, "Warnings"),
  );
}

export function showOrigin(job) {
  fill(byId("population"), html("strong", {}, "Population: "), job.population);
  fill(byId("provenance"), job.formatted.provenance);
  byId("provenance").className = job.is_stand_in ? "notice" : "hint";
}

/** Each of the job's `own` facts is a term and its text. */
export function showFacts(job, own) {
  const facts = [
    ["Network", words.sourceName(job.source)],
    ...own,
    job.replay_of && ["Replay of", job.replay_of],
  ].filter(Boolean);
  fill(
    byId("about"),
    facts.flatMap(([term, text]) => [html("dt", {}, term), html("dd", {}, text)]),
  );
}

export function showLinks(links) {
  fill(
    byId("downloads"),
    links.map(([href, label, text]) =>
      html("li", {}, html("a", { href, download: "" }, label), html("small", {}, text)),
    ),
  );
}
