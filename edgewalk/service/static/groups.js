// The part of a job's page that compares groups of accounts.

import { byId, fill, html, table } from "./dom.js";
import * as words from "./words.js";

/** The estimate `name` for a group less that for `base`, whichever way round the job has it. */
function gap(job, name, group, base) {
  const find = (first, second) =>
    job.differences.find(
      (each) => each.estimate === name && each.first === first && each.second === second,
    );
  const turned = find(base, group);
  if (!turned) return find(group, base);
  const [value, low, high] = [turned.value, turned.high, turned.low].map((each) => each && -each);
  return { value, low, high };
}

const stacked = (tag, figure, range) => [html(tag, {}, figure), html("small", {}, range)];

function estimateCell(estimate) {
  if (estimate.value === null) return "–";
  const format = words.formatterFor(estimate);
  return stacked("span", words.figure(estimate, format), words.interval(estimate, format));
}

function gapCell(found) {
  if (!found) return "–";
  const format = words.signedFormatterFor(found);
  const leavesOutZero = found.low > 0 || found.high < 0;
  return stacked(
    leavesOutZero ? "strong" : "span",
    format(found.value),
    words.interval(found, format),
  );
}

function card(title, body, notes) {
  const hints = notes.map(([group, note]) => html("p", { class: "hint" }, `${group}: ${note}`));
  return html("div", { class: "card" }, html("h3", {}, title), body, hints);
}

function sharesCard(by, groups) {
  const rows = groups.map(([name, { share, accounts }]) => [
    name,
    stacked("span", words.percent(share.value), words.interval(share, words.percent)),
    words.number(accounts),
  ]);
  const notes = groups.map(([name, { note }]) => [name, note]).filter(([, note]) => note);
  return card("Share of all accounts", table([by, "Share", "Accounts sampled"], rows), notes);
}

function estimateCard(job, groups, name, base) {
  const own = groups.map(([group, { estimates }]) => [group, estimates[name]]).filter(([, e]) => e);
  if (!own.length) return null;
  const rows = own.map(([group, each]) => [
    group,
    estimateCell(each),
    gapCell(gap(job, name, group, base)),
  ]);
  const notes = own
    .map(([group, { note }]) => [group, note])
    .filter(([, note]) => note && note !== job.estimates[name].note);
  const body = table([job.settings.by, "Estimate", `Minus ${base}`], rows);
  return card(words.describe(job, name)[0], body, notes);
}

export class Groups {
  #job = null;
  #chosen = null;

  constructor() {
    byId("base-group").onchange = (event) => {
      this.#chosen = event.target.value;
      this.show(this.#job);
    };
  }

  show(job) {
    this.#job = job;
    const groups = Object.entries(job.groups);
    byId("groups-section").hidden = !groups.length;
    if (!groups.length) return;
    const rank = ([, group]) => group.share.value - group.is_too_small;
    const [largest] = groups.reduce((best, each) => (rank(each) > rank(best) ? each : best));
    const base = groups.some(([name]) => name === this.#chosen) ? this.#chosen : largest;
    fill(byId("groups-title"), `Groups by ${job.settings.by}`);
    fill(
      byId("base-group"),
      groups.map(([value]) => html("option", { value }, value)),
    );
    byId("base-group").value = base;
    fill(
      byId("groups"),
      sharesCard(job.settings.by, groups),
      words.shownEstimates(job).map(([name]) => estimateCard(job, groups, name, base)),
    );
  }
}
