// The part of a job's page that compares groups of accounts.

import { byId, fill, html, table } from "./dom.js";
import * as words from "./words.js";

const stacked = (tag, [figure, range], isUnready) => [
  html(tag, {}, figure),
  html("small", {}, range),
  isUnready && html("small", {}, html("em", {}, "Not ready")),
];
const isUnready = (job, group, name) => job.formatted.unready_in_groups[group].includes(name);

function differenceCell(job, name, group, base) {
  const found = job.formatted.differences.find(
    (each) => each.estimate === name && each.first === group && each.second === base,
  );
  if (!found) return "–";
  const isClear = (found.low > 0 || found.high < 0) && !found.is_unready;
  return stacked(isClear ? "strong" : "span", found.figures, found.is_unready);
}

function card(title, body, notes) {
  const hints = notes.map((note) => html("p", { class: "hint" }, note));
  return html("div", { class: "card" }, html("h3", {}, title), body, hints);
}

function sharesCard(job, groups) {
  const rows = groups.map(([name, { accounts }]) => [
    name,
    stacked("span", job.formatted.group_shares[name], isUnready(job, name, "share")),
    words.number(accounts),
  ]);
  const notes = groups.flatMap(([name, { note }]) => (note ? `${name}: ${note}` : []));
  const body = table([job.settings.by, "Share", "Accounts sampled"], rows);
  return card("Share of all accounts", body, notes);
}

function estimateCard(job, groups, name, base) {
  const own = groups.map(([group, { estimates }]) => [group, estimates[name]]).filter(([, e]) => e);
  if (!own.length) return null;
  const rows = own.map(([group, each]) => [
    group,
    each.value === null
      ? "–"
      : stacked("span", job.formatted.groups[group][name], isUnready(job, group, name)),
    differenceCell(job, name, group, base),
  ]);
  const difference = job.formatted.difference_headings[base];
  const body = table([job.settings.by, "Estimate", difference], rows);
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
    const isChosen = groups.some(([name]) => name === this.#chosen);
    const base = isChosen ? this.#chosen : job.formatted.largest_group;
    fill(byId("groups-title"), `Groups by ${job.settings.by}`);
    fill(
      byId("base-group"),
      groups.map(([value]) => html("option", { value }, value)),
    );
    byId("base-group").value = base;
    fill(
      byId("groups"),
      sharesCard(job, groups),
      words.shownEstimates(job).map(([name]) => estimateCard(job, groups, name, base)),
    );
  }
}
