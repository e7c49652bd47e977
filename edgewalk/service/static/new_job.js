// The form that starts a job.

import { call, formUrl, jobPage, jobUrl } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { checkFields, clearProblems, goTo, isUsable, markField } from "./fields.js";
import { controlOf, jobOptions, notCopied, showOptions } from "./job_options.js";
import { MembersFile, suggestJobs } from "./members.js";
import { NewUpload } from "./new_upload.js";
import { forgetForm, restoreForm, saveForm } from "./saved_form.js";
import { showSummary, showUploads, uploadWarnings } from "./uploads.js";
import { dollars, hasDirection, lookUp, number, sourceName } from "./words.js";

const UPLOAD = { source: "upload:", kind: "upload", attributes: [] };
const GROUPS = {
  demo: "Try it out",
  api: "Live networks",
  graph: "Stored networks",
  upload: "Your own",
};
const HINTS = {
  demo: "8,000 made-up accounts. It is free, and a survey's charts also show the true values.",
  rehearsal: "30 million made-up accounts, to try out a budget before you spend it.",
  "rehearsal:bluesky": "30 million made-up accounts, with counts as uneven as Bluesky's.",
  api: "Requests go to the network's API, at the pace that it allows.",
  graph: "Nothing is sent anywhere. Requests are counted as an API would count them.",
};
const START_HINTS = {
  optional:
    "Leave this empty to draw accounts from the network's directory, which gives narrower margins. To walk, give one handle on each line.",
  required: "One handle or profile address on each line. Four or more, from different circles, are best.",
  graph: "One id on each line, or none to start at random.",
};
const MEMBER_HINTS = {
  api: "One handle or profile address on each line.",
  demo: "One number from 0 to 7999 on each line.",
  graph: "One id on each line.",
};

// These decide which other fields are shown, and what they suggest.
const STEERING = ["source", "sampler", "most-followed", "grow", "coverage"];
// An attribute's name, and what it is made of. Neither is any use alone.
const MARKS = [
  ["keyword", "words"],
  ["following", "followed-users"],
  ["post-keyword", "post-words"],
];
STEERING.push(...MARKS.flat());

const MOST_IN_A_HINT = 12;

const facts = () => Promise.all([call("GET", "api/service"), call("GET", "form/graphs")]);
const randomKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

const collects = () => byId("new-job").elements.kind.value === "collection";

function showGroup(id, isShown) {
  byId(id).hidden = byId(id).disabled = !isShown;
}

function showOffers(offers) {
  const option = (offer) => {
    const name = offer.kind === "upload" ? "Upload a graph file…" : sourceName(offer.source);
    return html("option", { value: offer.source }, offer.problem ? `${name} (not set up)` : name);
  };
  const groups = Object.entries(GROUPS).map(([kind, label]) => {
    const members = offers.filter((offer) => offer.kind === kind);
    return members.length && html("optgroup", { label }, members.map(option));
  });
  const chosen = byId("source").value || offers[0].source;
  fill(byId("source"), groups);
  byId("source").value = offers.some((offer) => offer.source === chosen) ? chosen : UPLOAD.source;
}

function fitTo(offer, service) {
  const uploadHint = `An Excel workbook, CSV, GraphML, GEXF or other graph file of up to ${service.max_upload_bytes / 1e6} MB.`;
  fill(
    byId("source-hint"),
    offer.problem ?? lookUp(HINTS, offer.source) ?? HINTS[offer.kind] ?? uploadHint,
  );
  showGroup("upload-fields", offer.kind === "upload");
  for (const part of byId("new-job").querySelectorAll("[data-of]")) {
    part.hidden = part.disabled = (part.dataset.of === "collection") !== collects();
  }
  const draws = collects() ? fitCollection(offer, service) : fitSurvey(offer);
  showGroup("directory-fields", draws && offer.directories.length > 1);
  showGroup("hubs-fields", draws && offer.can_include_hubs && !collects());
  showGroup("seed-fields", draws || !collects());
  for (const id of ["feed-measures", "feed-fields"]) showGroup(id, offer.has_feeds);
  showGroup("cost-fields", offer.is_paid);
  byId("budget").required = !collects();
  const left = Math.max(service.ceiling_usd - service.committed_usd, 0);
  fill(
    byId("cost-hint"),
    `${dollars(left)} is left of this server's ${dollars(service.ceiling_usd)}.`,
  );
  const counts = hasDirection(offer.source) ? ["followers", "follows"] : [];
  for (const [name, values] of MARKS.map((pair) => pair.map(byId))) {
    [name.required, values.required] = [values, name].map((each) => Boolean(each.value.trim()));
  }
  const [ofBios, ofFollows, ofPosts] = MARKS.map(([name]) => byId(name).value.trim());
  const ofFeeds = offer.has_feeds ? [ofPosts, "active", "recent_posts"] : [];
  const named = (others) =>
    [...new Set([ofBios, ofFollows, ...others, ...offer.attributes, ...counts])].filter(Boolean);
  const attributes = named(ofFeeds);
  suggest("attributes", attributes);
  suggest("in-profiles", named([])); // Homophily would take the feed of every neighbour.
  suggest("numbers", ["degree", ...counts, ...ofFeeds.slice(-1), ...offer.attributes]);
  const some = attributes.slice(0, MOST_IN_A_HINT).join(", ");
  fill(byId("where-names"), some && `Here you can use: ${some}.`);
}

/** Gives whether the job draws from a directory, as `fitSurvey` does. */
function fitCollection(offer, service) {
  showGroup("start-fields", false);
  showGroup("list-fields", offer.has_lists);
  showGroup("coverage-fields", offer.has_directory);
  fill(byId("member-hint"), MEMBER_HINTS[offer.kind] ?? MEMBER_HINTS.graph);
  const usual = number(Math.min(byId("budget").defaultValue, service.max_budget));
  const unlimited = byId("grow").checked
    ? `Left empty, a snowball gets ${usual} requests, unless it has another limit.`
    : "Left empty, every member is read, as far as this server allows.";
  fill(byId("budget-hint"), `${unlimited} You can add more later.`);
  return offer.has_directory && Boolean(byId("coverage").value);
}

function fitSurvey(offer) {
  const [sampler, mostFollowed] = ["sampler", "most-followed"].map(byId);
  mostFollowed.parentElement.hidden = mostFollowed.disabled = !offer.can_include_hubs;
  const needsHubs = mostFollowed.checked && offer.can_include_hubs;
  const serves = (name) => (needsHubs ? name === "directory" : offer.problem || offer.starts[name]);
  for (const each of sampler.options) each.disabled = !serves(each.value);
  if (!serves(sampler.value)) sampler.value = needsHubs ? "directory" : "auto";
  if (needsHubs) byId("hubs").value = "include";
  const starts = offer.starts[sampler.value] ?? "required";
  // A graph has no named directory, and is walked unless the sampler says otherwise.
  const named = offer.directories.length;
  const draws = sampler.value === "directory" || (sampler.value === "auto" && named > 0);
  showGroup("start-fields", offer.kind !== "demo" && starts !== "unused");
  byId("start").required = starts === "required";
  fill(byId("start-hint"), START_HINTS[offer.kind === "api" || draws ? starts : "graph"]);
  return draws;
}

function suggest(id, names) {
  fill(
    byId(id),
    [...new Set(names)].map((value) => html("option", { value })),
  );
}

class JobForm {
  #form = byId("new-job");
  #offers = [];
  #uploads = [];
  #service = null;
  #isBusy = false;
  // Sending the same form twice, after an answer was lost, starts one job.
  #key = randomKey();
  #upload;
  #members = new MembersFile();

  constructor(service, uploads, left) {
    this.left = left;
    this.#upload = new NewUpload({
      largest: service.max_upload_bytes,
      takenNames: () => this.#uploads.map((each) => sourceName(each.source)),
      onChange: () => this.#refresh(),
    });
    this.#take(service, uploads);
    byId("budget").max = service.max_budget;
    byId("budget").value = Math.min(byId("budget").value, service.max_budget);
    this.#form.onsubmit = (event) => this.#submit(event);
    this.#form.oninput = ({ target }) => {
      this.#key = randomKey();
      target.removeAttribute("aria-invalid");
      if (target.id === "source") clearProblems(this.#form);
      if (target.name === "kind") this.#takeKind();
      else if (STEERING.includes(target.id)) this.#fit();
      this.#save();
    };
  }

  restore() {
    const saved = restoreForm(this.#form);
    if (!saved) this.#takeKind(); // It can be chosen before the server has answered.
    this.#choose(saved ?? byId("source").value);
    this.#openIfChanged();
  }

  copy({ source, collects, options, not_copied: left }) {
    this.#form.elements.kind.value = collects ? "collection" : "survey";
    this.#takeKind();
    this.#choose(source);
    showOptions(this.#form, options, () => this.#fit());
    this.#openIfChanged();
    fill(byId("copy-note"), "The settings have been copied. ", left.length && notCopied(left));
    this.#save();
  }

  /** The upload that the job would run on, if any. */
  get #chosenUpload() {
    const { value } = byId("source");
    if (value === UPLOAD.source) return this.#upload.stored;
    return this.#uploads.find((each) => each.source === value);
  }

  get #walks() {
    return !collects() && byId("sampler").value !== "directory";
  }

  /** A survey's usual budget would cut a collection short. */
  #takeKind() {
    const budget = byId("budget");
    const usual = `${Math.min(budget.defaultValue, budget.max)}`;
    if (budget.value === (collects() ? usual : "")) budget.value = collects() ? "" : usual;
    clearProblems(this.#form);
    this.#fit();
  }

  #choose(source) {
    const isOffered = this.#offers.some((offer) => offer.source === source);
    byId("source").value = isOffered ? source : UPLOAD.source;
    this.#fit();
    const missing = `This server does not have ${sourceName(source)}. Upload it, or choose another.`;
    if (!isOffered) markField(byId("source"), missing);
  }

  #openIfChanged() {
    const isChanged = (control) =>
      control.options ? control.selectedIndex > 0 : control.value !== control.defaultValue;
    byId("more").open ||= [...byId("more").querySelectorAll("[name]")].some(isChanged);
  }

  #save() {
    saveForm(this.#form, this.#chosenUpload?.source ?? byId("source").value);
  }

  #fit() {
    const offer = this.#offers.find((each) => each.source === byId("source").value);
    const upload = this.#chosenUpload;
    fitTo({ ...offer, attributes: upload?.attributes ?? offer.attributes }, this.#service);
    showSummary(upload, this.#walks);
    if (collects()) suggestJobs(upload?.source ?? offer.source);
  }

  #take(service, uploads) {
    // An upload is sampled as the demo's graph is.
    const demo = service.sources.find((offer) => offer.kind === "demo");
    [this.#service, this.#uploads] = [service, uploads];
    this.#offers = [...service.sources, { ...demo, ...UPLOAD }];
    showOffers(this.#offers);
    showUploads(uploads, async (name) => {
      await this.#upload.forget(name);
      await this.#refresh();
    });
  }

  /** After an upload has been made or deleted. */
  async #refresh() {
    // If the server cannot be reached, the list of jobs says so.
    const latest = await facts().catch(() => [this.#service, this.#uploads]);
    if (this.left.aborted) return;
    this.#take(...latest);
    this.#fit();
    this.#save();
  }

  async #submit(event) {
    event.preventDefault();
    if (this.#isBusy) return;
    const [button, problem] = ["submit", "form-problem"].map(byId);
    clearProblems(this.#form);
    fill(problem);
    if (!checkFields(this.#form)) return;
    this.#isBusy = true;
    fill(button, "Starting…");
    try {
      if (byId("source").value !== UPLOAD.source || (await this.#hasSeenUpload())) {
        await this.#start();
      }
    } catch (error) {
      const control = controlOf(this.#form, error);
      if (isUsable(control) && !this.left.aborted) {
        markField(control, error.message);
        goTo(control);
      } else fill(problem, error.message);
    }
    this.#isBusy = false;
    fill(button, "Start job");
  }

  /** No job starts on warnings that came only after its button was pressed. */
  async #hasSeenUpload() {
    const warnings = ({ stored }) => (stored ? uploadWarnings(stored, this.#walks) : []);
    const seen = warnings(this.#upload);
    if (!(await this.#upload.isStored()) || this.left.aborted) return false;
    if (warnings(this.#upload).every((each) => seen.includes(each))) return true;
    goTo(byId("upload-summary"));
    return false;
  }

  async #start() {
    if (collects() && !(await this.#members.isRead())) return;
    const json = jobOptions(this.#form);
    json.source = this.#chosenUpload?.source ?? json.source;
    if (collects()) {
      json.member ??= []; // Even with nobody named, it is no survey.
      const boxes = [...this.#form.elements.ties];
      if (isUsable(boxes[0]) && !boxes.some((box) => box.checked)) {
        throw Object.assign(new Error("Choose something to read."), { field: "ties" });
      }
    } else if (!json.measure) {
      throw Object.assign(new Error("Choose something to estimate."), { field: "measure" });
    }
    const job = await call("POST", "api/jobs?every_start=true", { json, key: this.#key });
    forgetForm();
    if (!this.left.aborted) location.hash = jobPage(job.job);
  }
}

/** `copied` is the name of a job whose settings fill the form. */
export async function setUpForm(left, copied) {
  const copying = copied && call("GET", `${formUrl(jobUrl(copied))}/settings`);
  const [known, settings] = await Promise.all([
    facts(),
    copying?.catch((error) => (error.status === 404 ? { error } : Promise.reject(error))),
  ]);
  if (left.aborted) return;
  const form = new JobForm(...known, left);
  if (settings?.options) form.copy(settings);
  else form.restore();
  if (settings?.error) fill(byId("copy-note"), settings.error.message);
  // From now on the form is the user's, and loading the page again must not copy over it.
  if (copied) history.replaceState(null, "", "#/");
}
