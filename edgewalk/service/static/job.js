// A job's page: following its events, and its buttons.

import { call, jobUrl } from "./api.js";
import { byId, fill, html, openPage } from "./dom.js";
import { Findings, showSpending } from "./findings.js";
import { badge, isActive, situation } from "./words.js";

const RECONNECT_MILLISECONDS = 2000;
const LIMITS = {
  budget: { label: "Budget of requests", reached: "budget", step: 1 },
  max_cost: { label: "Most to spend, in US dollars", reached: "cost", step: "any" },
  max_time: { label: "Longest to run, in seconds", reached: "time", step: "any" },
  steps: { label: "Steps of each walk, or accounts from a directory", reached: "steps", step: 1 },
  precision: {
    label: "Margin of error at which to stop (0.05 is 5%)",
    reached: "precision",
    step: "any",
  },
};

/** `left` is a signal that aborts when the user goes to another page. */
export function showJob(name, left) {
  openPage("job", name);
  fill(byId("job-name"), name);
  new JobView(name, left).follow();
}

class JobView {
  #job = null;
  #history = { points: [], traces: {}, truth: null, truth_figures: {} };
  #historyIsOf = null;
  #findings = new Findings();
  #events = null;
  #retry = null;

  constructor(name, left) {
    [this.url, this.left] = [jobUrl(name), left];
    byId("toggle").onclick = () => this.#act("POST", isActive(this.#job) ? "/pause" : "/resume");
    byId("extend").onclick = () => this.#askForLimits();
    byId("extend-cancel").onclick = () => byId("extend-dialog").close();
    byId("extend-form").onsubmit = (event) => this.#extend(event);
    byId("delete").onclick = () => byId("delete-dialog").showModal();
    byId("delete-confirm").onclick = async () => {
      if (await this.#act("DELETE", "")) location.hash = "#/";
    };
    const countdown = setInterval(() => this.#job && showSpending(this.#job), 1000);
    // A browser allows only a few connections to a server, so a hidden tab gives its own up.
    document.addEventListener("visibilitychange", () => this.follow(), { signal: left });
    left.addEventListener("abort", () => {
      clearInterval(countdown);
      this.follow();
    });
  }

  /** Start the stream of events afresh, unless nobody is looking. */
  follow() {
    this.#events?.close();
    clearTimeout(this.#retry);
    if (this.left.aborted || document.hidden) return;
    const events = (this.#events = new EventSource(`${this.url}/events?formatted=true`));
    let isHeard = false;
    events.onmessage = (event) => {
      isHeard = true;
      this.#show(JSON.parse(event.data));
    };
    events.onerror = () => {
      events.close();
      this.#retry = setTimeout(() => this.follow(), RECONNECT_MILLISECONDS);
      // A stream cannot say why it failed, and a plain request can.
      if (!isHeard)
        call("GET", `${this.url}?formatted=true`).then(
          (job) => this.#show(job),
          (error) => this.#lost(error),
        );
    };
  }

  #lost(error) {
    if (this.left.aborted) return;
    fill(byId("connection"), error.message);
    if (error.status === 404) byId("job-body").hidden = true;
  }

  async #show(job) {
    if (this.left.aborted) return;
    this.#job = job;
    fill(byId("connection"));
    byId("job-body").hidden = false;
    fill(byId("status"), badge(job), " ", situation(job));
    const isFinished = job.status === "finished";
    fill(byId("toggle"), isActive(job) ? "Pause" : "Resume");
    if (isFinished && document.activeElement === byId("toggle")) byId("extend").focus();
    byId("toggle").hidden = isFinished;
    byId("extend").classList.toggle("primary", isFinished);
    this.#findings.show(job, this.#history);
    await this.#updateHistory(job).catch((error) => this.#lost(error));
  }

  async #updateHistory(job) {
    const version = JSON.stringify([job.status, job.steps, job.estimates]);
    if (version === this.#historyIsOf) return;
    // The last point is asked for again, since it can be revised.
    const points = this.#history.points.slice(0, -1);
    let page;
    do {
      page = await call("GET", `${this.url}/history?offset=${points.length}`);
      points.push(...page.points);
    } while (page.next_offset !== null);
    if (this.left.aborted || points.length < this.#history.points.length) return;
    [this.#history, this.#historyIsOf] = [{ ...page, points }, version];
    this.#findings.show(this.#job, this.#history);
  }

  /** Whether it worked. */
  async #act(method, path, json, problem = byId("action-problem")) {
    fill(problem);
    try {
      if (await call(method, this.url + path, { json })) {
        this.#show(await call("GET", `${this.url}?formatted=true`));
        this.follow();
      }
      return !this.left.aborted;
    } catch (error) {
      fill(problem, error.message);
      return false;
    }
  }

  #askForLimits() {
    const { settings, stopped_by: stoppedBy, requests } = this.#job;
    const fields = Object.entries(LIMITS).flatMap(([name, { label, reached, step }]) => {
      if (name !== "budget" && settings[name] === null) return [];
      // Money is never raised unasked. The other limit that stopped the job is doubled.
      const factor =
        reached !== stoppedBy || name === "max_cost" ? 1 : name === "precision" ? 0.5 : 2;
      const value = settings[name] === null ? Math.max(2 * requests, 1) : factor * settings[name];
      const input = {
        id: `limit-${name}`,
        name,
        type: "number",
        min: 0,
        step,
        value,
        required: "",
      };
      return [html("label", { for: input.id }, label), html("input", input)];
    });
    byId("limits").replaceChildren(...fields);
    fill(byId("extend-problem"));
    byId("extend-dialog").showModal();
  }

  async #extend(event) {
    event.preventDefault();
    const limits = [...new FormData(event.target)].map(([name, value]) => [name, Number(value)]);
    if (await this.#act("POST", "/extend", Object.fromEntries(limits), byId("extend-problem"))) {
      byId("extend-dialog").close();
    }
  }
}
