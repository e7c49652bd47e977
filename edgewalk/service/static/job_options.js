// Between the form's fields and a job's options, both ways.

import { byId, fill, html } from "./dom.js";
import { asPercent, asShare } from "./fields.js";

// Each has a field of its own name, for the attribute that it is about.
const NAMED_MEASURES = ["attribute", "quantiles", "inequality", "homophily"];
const TEXTS = ["name", "by", "keyword_in", "edges", "sampler", "directory", "hubs"];
const NUMBERS = ["budget", "max_cost", "max_degree", "seed"];
const LISTS = ["measure", "keyword", "start"];
const UNSAID = { sampler: "auto", edges: "union" };

const measureBoxes = (form) => [...form.querySelectorAll("[name=measure]")];
const inWords = (name) => name.replaceAll("_", " ");

export function jobOptions(form) {
  const fields = new FormData(form);
  const text = (name) => fields.get(name)?.trim() || undefined;
  const named = NAMED_MEASURES.filter(text).map((kind) => `${kind}:${text(kind)}`);
  const lines = text("start")?.split("\n") ?? [];
  const options = {
    source: fields.get("source"),
    start: lines.map((line) => line.trim()).filter(Boolean),
    measure: [...fields.getAll("measure"), ...named],
    keyword: text("words") ? [`${text("keyword") ?? ""}=${text("words")}`] : [],
  };
  for (const name of TEXTS) if (text(name) !== UNSAID[name]) options[name] = text(name);
  for (const name of NUMBERS.filter(text)) options[name] = Number(text(name));
  if (text("precision")) options.precision = asShare(text("precision"));
  for (const [name, value] of fields.getAll("copied").map((each) => JSON.parse(each))) {
    if (LISTS.includes(name)) options[name].push(value);
    else options[name] ??= value;
  }
  for (const name of ["start", "keyword"]) if (!options[name].length) delete options[name];
  return options;
}

/** The control that an error's `field` and `item` came from, if there is one. */
export function controlOf(form, { field, item }) {
  const copied = [...form.querySelectorAll("[name=copied]:checked")].find((box) => {
    const [name, value] = JSON.parse(box.value);
    return name === field && (!LISTS.includes(name) || value === item);
  });
  if (copied || !field) return copied;
  if (field === "keyword") return byId(item === byId("keyword").value.trim() ? field : "words");
  if (field !== "measure") return form.elements.namedItem(field);
  const kind = NAMED_MEASURES.find((each) => item?.startsWith(`${each}:`));
  const boxes = measureBoxes(form);
  return kind ? form.elements[kind] : (boxes.find((box) => box.value === item) ?? boxes[0]);
}

/** `fit` shows the fields that go with the values. What no field can hold gets a box to tick. */
export function showOptions(form, options, fit) {
  const { elements } = form;
  for (const name of [...TEXTS, ...NUMBERS]) {
    if (name in options) elements[name].value = options[name];
  }
  if (options.precision) elements.precision.value = asPercent(options.precision);
  elements.start.value = options.start?.join("\n") ?? "";
  for (const box of measureBoxes(form)) box.checked = options.measure.includes(box.value);
  for (const kind of NAMED_MEASURES) {
    const first = options.measure.find((each) => each.startsWith(`${kind}:`));
    elements[kind].value = first?.slice(kind.length + 1) ?? "";
  }
  const [, name = "", words = ""] = options.keyword?.[0].match(/^(.[^=]*)=(.*)$/s) ?? [];
  [elements.keyword.value, elements.words.value] = [name, words];
  fit();
  const held = { ...UNSAID, ...jobOptions(form) };
  const others = Object.entries(options).flatMap(([option, value]) => {
    if (!LISTS.includes(option)) return held[option] === value ? [] : [[option, value]];
    return value.filter((each) => !held[option]?.includes(each)).map((each) => [option, each]);
  });
  showCopied(others.map((each) => JSON.stringify(each)));
}

/** Each setting is the JSON of an option's name and its value. */
export function showCopied(settings) {
  const boxes = settings.map((setting, index) => {
    const [name, value] = JSON.parse(setting);
    const box = { id: `copied-${index}`, type: "checkbox", name: "copied", value: setting };
    const input = html("input", { ...box, checked: "" });
    return html("label", { class: "choice" }, input, `${inWords(name)}: ${value}`);
  });
  fill(byId("copied"), boxes);
  byId("copied-fields").hidden = !boxes.length;
}

export const notCopied = (names) =>
  `These cannot be set here, and were not copied: ${names.map(inWords).join(", ")}.`;
