// A collection's map. The server analyses and words it, and this only lays it out.

import { call, formUrl } from "./api.js";
import { byId, fill, html, table } from "./dom.js";
import { isActive } from "./words.js";

// Once it is drawn, it changes only if a member is forgotten or opts out.
const MILLISECONDS = { drawing: 1000, drawn: 60_000 };
const DRAWING = "The map is being drawn. For thousands of members, that can take a minute.";
const LATER = "It is drawn when the job ends. Pause the job to see a map of the members so far.";

const hint = (text) => html("p", { class: "hint" }, text);

function tableWithNotes({ title, header, rows, notes }, section) {
  const body = table(
    header,
    rows.map((row) => row.cells),
  );
  [...body.tBodies[0].rows].forEach((line, index) => {
    const cell = html("td", { colspan: header.length }, html("div", {}, rows[index].note));
    if (rows[index].note) line.after(html("tr", { class: "row-note" }, cell));
  });
  const scrolling = { class: "wide-table", tabindex: 0, role: "group" };
  return [
    title && html("h4", {}, title),
    html("div", { ...scrolling, "aria-label": title || section }, body),
    ...notes.map(hint),
  ];
}

function part({ text, table, picture, caption }, section) {
  if (table) return tableWithNotes(table, section);
  if (!picture) return html("p", {}, text);
  const image = html("img", { src: picture, alt: `Figure: ${section}` });
  return html("figure", {}, image, html("figcaption", { class: "hint" }, caption));
}

const card = (key, title, parts) =>
  html("section", { id: `map-${key}`, class: "card" }, html("h3", {}, title), parts);

function cards({ cautions, sections, methods, references, commands }) {
  return [
    ...cautions.map((text) => html("p", { class: "notice doubtful" }, text)),
    ...sections.map(({ key, title, parts }) =>
      card(
        key,
        title,
        parts.flatMap((each) => part(each, title)),
      ),
    ),
    card("methods", "Methods", [
      html("p", {}, methods),
      ...references.map(hint),
      commands.length && html("p", {}, "In a terminal, these give a row for every member or tie:"),
      commands.length && html("pre", {}, commands.join("\n")),
    ]),
  ];
}

export class CommunityMap {
  #jobState = null;
  #version = "";
  #timer = null;
  /** Only the answer to the latest question counts. */
  #asked = 0;

  constructor(url, left) {
    this.url = `${formUrl(url)}/map`;
    left.addEventListener("abort", () => this.#stop());
  }

  show(job) {
    const state = isActive(job) || JSON.stringify([job.status, job.requests, job.collection]);
    if (state === this.#jobState) return;
    this.#jobState = state;
    this.#stop();
    this.#clear(isActive(job) ? LATER : DRAWING);
    if (!isActive(job)) this.#ask();
  }

  #stop() {
    clearTimeout(this.#timer);
    this.#asked++;
  }

  #clear(reason) {
    this.#version = "";
    fill(byId("map"));
    fill(byId("map-state"), reason);
  }

  async #ask() {
    const asked = this.#asked;
    const answer = await call("GET", `${this.url}?shown=${this.#version}`).catch((error) => error);
    if (asked !== this.#asked) return;
    if (answer.sections) {
      this.#version = answer.version;
      fill(byId("map"), cards(answer));
      fill(byId("map-state"));
    } else if (answer.is_drawing) this.#clear(DRAWING);
    else if (answer instanceof Error && !this.#version) this.#clear(answer.message);
    const pause = MILLISECONDS[answer.is_drawing ? "drawing" : "drawn"];
    this.#timer = setTimeout(() => this.#ask(), pause);
  }
}
