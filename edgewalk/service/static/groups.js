// The part of a job's page that compares groups of accounts.

import { byId, fill, html, table } from "./dom.js";
import * as words from "./words.js";

const stacked = (tag, figure, range) => [html(tag, {}, figure), html("small", {}, range)];

function differenceCell(job, name, group, base) {
  const found = job.formatted.differences.find(
    (each) => each.estimate === name && each.first === group && each.second === base,
  );
  if (!found) return "–";
  return stacked(found.low > 0 || found.high < 0 ? "strong" : "span", ...found.figures);
}

function card(title, body, notes) {
  const hints = notes.map((note) => html("p", { class: "hint" }, note));
  return html("div", { class: "card" }, html("h3", {}, title), body, hints);
}

function sharesCard(by, groups) {
  const rows = groups.map(([name, { share, accounts }]) => [
    name,
    stacked("span", words.percent(share.value), words.percentRange(share)),
    words.number(accounts),
  ]);
  const notes = groups.flatMap(([name, { note }]) => (note ? `${name}: ${note}` : []));
  return card("Share of all accounts", table([by, "Share", "Accounts sampled"], rows), notes);
}

function estimateCard(job, groups, name, base) {
  const own = groups.map(([group, { estimates }]) => [group, estimates[name]]).filter(([, e]) => e);
  if (!own.length) return null;
  const rows = own.map(([group, each]) => [
    group,
    each.value === null ? "–" : stacked("span", ...job.formatted.groups[group][name]),
    differenceCell(job, name, group, base),
  ]);
  const body = table([job.settings.by, "Estimate", `Minus ${base}`], rows);
  return card(words.describe(job, name)[0], body, job.formatted.notes_of_groups[name]);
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
