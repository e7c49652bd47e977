// The form that starts a job.

import { call, graphUrl, jobPage } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { dollars, hasDirection, lookUp, number, sourceName } from "./words.js";

const UPLOAD = { source: "upload:", kind: "upload", attributes: [] };
const GROUPS = {
  demo: "Try it out",
  api: "Live networks",
  graph: "Stored networks",
  upload: "Your own",
};
const HINTS = {
  demo: "8,000 made-up accounts. It is free, and the charts also show the true values.",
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

// Each has a field of its own name, for the attribute that it is about.
const NAMED_MEASURES = ["attribute", "quantiles", "inequality", "homophily"];

const randomKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

function showGroup(id, isShown) {
  byId(id).hidden = byId(id).disabled = !isShown;
}

function showOffers(offers) {
  const option = (offer) => {
    const name = offer === UPLOAD ? "Upload a graph file…" : sourceName(offer.source);
    return html("option", { value: offer.source }, offer.problem ? `${name} (not set up)` : name);
  };
  const groups = Object.entries(GROUPS).map(([kind, label]) => {
    const members = offers.filter((offer) => offer.kind === kind);
    return members.length && html("optgroup", { label }, members.map(option));
  });
  fill(byId("source"), groups);
  byId("source").selectedIndex = 0;
}

function fitTo(offer, service) {
  const isLive = offer.kind === "api";
  const uploadHint = `An Excel workbook, CSV, GraphML, GEXF or other graph file of up to ${service.max_upload_bytes / 1e6} MB.`;
  fill(
    byId("source-hint"),
    offer.problem ?? lookUp(HINTS, offer.source) ?? HINTS[offer.kind] ?? uploadHint,
  );
  showGroup("upload-fields", offer === UPLOAD);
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
  showGroup("directory-fields", draws && named > 1);
  showGroup("hubs-fields", draws && offer.can_include_hubs);
  showGroup("start-fields", offer.kind !== "demo" && starts !== "unused");
  showGroup("cost-fields", offer.is_paid);
  byId("start").required = starts === "required";
  fill(byId("start-hint"), START_HINTS[isLive || draws ? starts : "graph"]);
  const left = Math.max(service.ceiling_usd - service.committed_usd, 0);
  fill(
    byId("cost-hint"),
    `${dollars(left)} is left of this server's ${dollars(service.ceiling_usd)}.`,
  );
  const counts = hasDirection(offer.source) ? ["followers", "follows"] : [];
  const [keyword, words] = ["keyword", "words"].map((id) => byId(id).value.trim());
  [byId("keyword").required, byId("words").required] = [Boolean(words), Boolean(keyword)];
  suggest("attributes", [keyword, ...offer.attributes, ...counts].filter(Boolean));
  suggest("numbers", ["degree", ...counts, ...offer.attributes]);
}

function suggest(id, names) {
  fill(
    byId(id),
    [...new Set(names)].map((value) => html("option", { value })),
  );
}

function jobOptions(form) {
  const fields = new FormData(form);
  const text = (name) => fields.get(name)?.trim() || undefined;
  const amount = (name, unit = 1) => text(name) && Number(text(name)) / unit;
  const named = NAMED_MEASURES.filter(text).map((kind) => `${kind}:${text(kind)}`);
  return {
    source: fields.get("source"),
    name: text("name"),
    start: text("start")
      ?.split("\n")
      .map((line) => line.trim())
      .filter(Boolean),
    measure: [...fields.getAll("measure"), ...named],
    by: text("by"),
    keyword: text("words") && `${text("keyword") ?? ""}=${text("words")}`,
    keyword_in: text("keyword_in"),
    budget: amount("budget"),
    max_cost: amount("max_cost"),
    max_degree: amount("max_degree"),
    precision: amount("precision", 100),
    seed: amount("seed"),
    edges: text("edges"),
    sampler: text("sampler"),
    directory: text("directory"),
    hubs: text("hubs"),
  };
}

async function upload(service) {
  const [graph, nodes] = ["graph-file", "nodes-file"].map((id) => byId(id).files[0]);
  const tooLarge = [graph, nodes].find((file) => file?.size > service.max_upload_bytes);
  if (tooLarge) {
    throw new Error(
      `${tooLarge.name} is over ${number(service.max_upload_bytes)} bytes. Try it as a zip file.`,
    );
  }
  const stored = await call("PUT", graphUrl(graph.name), { file: graph });
  if (nodes) await call("PUT", `${graphUrl(graph.name)}/nodes`, { file: nodes });
  return stored.source;
}

export function setUpForm(service, left) {
  const [form, button, problem] = ["new-job", "submit", "form-problem"].map(byId);
  // An upload is sampled as the demo's graph is.
  Object.assign(UPLOAD, { ...service.sources.find((offer) => offer.kind === "demo"), ...UPLOAD });
  const offers = [...service.sources, UPLOAD];
  const fit = () =>
    fitTo(
      offers.find((offer) => offer.source === byId("source").value),
      service,
    );
  showOffers(offers);
  fit();
  byId("source").onchange = byId("sampler").onchange = byId("most-followed").onchange = fit;
  byId("keyword").oninput = byId("words").oninput = fit;
  byId("budget").max = service.max_budget;
  byId("budget").value = Math.min(byId("budget").value, service.max_budget);

  // Sending the same form twice, after an answer was lost, starts one job.
  let key = randomKey();
  let uploaded = null;
  let isBusy = false;
  form.oninput = () => (key = randomKey());
  byId("upload-fields").onchange = () => (uploaded = null);
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (isBusy) return;
    isBusy = true;
    fill(problem);
    fill(button, "Starting…");
    try {
      const json = jobOptions(form);
      if (json.source === UPLOAD.source) json.source = uploaded ??= await upload(service);
      const job = await call("POST", "api/jobs", { json, key });
      if (!left.aborted) location.hash = jobPage(job.job);
    } catch (error) {
      fill(problem, error.message);
      const input = form.querySelector(`[name="${CSS.escape(error.field)}"]:not([type=checkbox])`);
      input?.closest("details")?.setAttribute("open", "");
      input?.focus();
    }
    isBusy = false;
    fill(button, "Start job");
  };
}
