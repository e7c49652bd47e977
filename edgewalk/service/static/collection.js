// The parts of a collection's page that show how far it has come, and what it has found.

import { byId, fill, html, table } from "./dom.js";
import { CommunityMap } from "./map.js";
import { showFacts, showLinks, showOrigin, showSpending, showVerdict, tile } from "./overview.js";
import { hasDirection, isActive, number } from "./words.js";

const MOST_NAMES = 5;

function showFigures(figures) {
  byId("figures-section").hidden = !figures.length;
  const card = ({ title, meaning, value, interval }) =>
    html(
      "div",
      { class: "card" },
      html("h3", {}, title),
      html("p", { class: "value" }, value),
      interval && html("p", {}, interval),
      html("p", { class: "hint" }, meaning),
    );
  fill(byId("figures"), figures.map(card));
}

function showTable(id, { header, rows }) {
  byId(`${id}-card`).hidden = !rows.length;
  fill(byId(id), table(header, rows));
}

function showAbout(job) {
  const { start, where, keyword, following, post_keyword: postKeyword } = job.settings;
  const more = start.length + (job.starts_not_shown ?? 0) - MOST_NAMES;
  const named = start.slice(0, MOST_NAMES).join(", ");
  showFacts(job, [
    ["Began with", more > 0 ? `${named} and ${number(more)} more` : named],
    where.length && ["Conditions", where.join(" and ")],
    keyword.length && ["Words in the bio", keyword.join("; ")],
    following.length && ["Follows any of", following.join("; ")],
    postKeyword?.length && ["Words in posts", postKeyword.join("; ")],
    ["Method", job.sampler_reason],
  ]);
}

function showDownloads(url, { source, estimates, collection: { feeds, has_follows: hasFollows } }) {
  const file = (what, format) => `${url}/export?what=${what}&format=${format}`;
  const isDirected = hasFollows && (hasDirection(source) || "reciprocity" in estimates);
  const links = [
    [`${url}/report`, "Report (HTML)", "The map, its tables and a methods paragraph, in one file."],
    [file("members", "csv"), "Members (CSV)", "Each member that was read, with its attributes."],
    [file("graph", "csv"), "Ties (CSV)", "Each tie between two members."],
    [file("graph", "gexf"), "Graph for Gephi (GEXF)", "The same ties, ready to draw."],
    isDirected && [file("follows", "csv"), "Follows (CSV)", "The same ties, with who follows whom."],
    feeds && [
      file("interactions", "csv"),
      "Interactions (CSV)",
      "Who replied to, reposted, quoted or mentioned whom, and how often.",
    ],
    feeds && [file("activity", "csv"), "Activity (CSV)", "Who posted, and when."],
    [`${url}/export?what=job`, "The whole job", "For a colleague to import and replay."],
  ];
  showLinks(links.filter(Boolean));
}

export class Collection {
  #map;

  constructor(url, left) {
    this.url = url;
    this.#map = new CommunityMap(url, left);
  }

  showTiles(job) {
    const { members, waiting } = job.collection;
    const bar = members + waiting && { value: members, max: members + waiting };
    showSpending(job, tile("Members read", number(members), job.formatted.progress.remark, bar));
  }

  show(job) {
    const { progress, figures, unreadable, most_followed: outside } = job.formatted;
    const tone = job.collection.is_whole ? "good" : isActive(job) ? "running" : "doubtful";
    this.showTiles(job);
    showVerdict(job, tone, progress.verdict, (notice) => notice.code === "cut_short");
    showOrigin(job);
    showFigures(figures);
    fill(byId("unreadable-title"), unreadable.title);
    fill(byId("unreadable-note"), unreadable.note);
    showTable("unreadable", unreadable);
    showTable("outside", outside);
    this.#map.show(job);
    showAbout(job);
    showDownloads(this.url, job);
  }
}
