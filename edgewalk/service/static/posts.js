// The parts of a survey's page that are about posts and interactions.

import { Chart, sharesTable } from "./charts.js";
import { byId, fill, html, table } from "./dom.js";
import { weeklyPlot } from "./plots.js";
import { markOf } from "./words.js";

function tableOfShares(job, names) {
  const { titles, percentages } = job.formatted;
  const rows = names.map((name) => {
    const each = job.estimates[name];
    return [titles[name], { ...each, share: each.value }, percentages[name], markOf(job, name)];
  });
  return sharesTable("Posts", rows);
}

function tableWithMeanings(job, names) {
  const rows = names.map((name) => {
    const [[figure, interval], mark] = [job.formatted.figures[name], markOf(job, name)];
    const label = [job.formatted.titles[name], html("small", {}, job.captions[name].meaning)];
    return [label, figure, [interval, mark && " ", mark]];
  });
  return table(["Quantity", "Estimate", "95% interval"], rows);
}

function topicCard(job, { title, names, is_of_shares: isOfShares }) {
  const known = names.filter((name) => job.estimates[name].value !== null);
  const notes = names.map((name) => job.estimates[name].note);
  if (isOfShares) notes.unshift(job.captions[names[0]].meaning);
  return html(
    "div",
    { class: "card" },
    html("h3", {}, title),
    known.length
      ? (isOfShares ? tableOfShares : tableWithMeanings)(job, known)
      : html("p", {}, "Not known yet"),
    [...new Set(notes)].map((note) => note && html("p", { class: "hint" }, note)),
  );
}

export class Posts {
  #job = null;
  #chosen = null;
  #chart = new Chart(byId("weeks"));

  constructor() {
    byId("weekly-share").onchange = (event) => {
      this.#chosen = event.target.value;
      this.show(this.#job);
    };
  }

  show(job) {
    this.#job = job;
    fill(
      byId("topics"),
      job.formatted.topics.map((topic) => topicCard(job, topic)),
    );
    const names = Object.keys(job.post_shares_by_week).filter((name) => name in job.estimates);
    byId("weeks-card").hidden = !names.length;
    // Whoever gave keywords most likely came to see those.
    const usual = names.find((name) => name.endsWith("=true")) ?? names[0];
    const name = names.includes(this.#chosen) ? this.#chosen : usual;
    fill(
      byId("weekly-share"),
      names.map((value) => html("option", { value }, job.formatted.titles[value])),
    );
    byId("weekly-share").value = name;
    this.#chart.show(weeklyPlot(job, name));
  }
}
