// Between the form's fields and a job's options, both ways.

import { byId, fill, html } from "./dom.js";
import { asPercent, asShare } from "./fields.js";

// Each has a field of its own name, for the attribute that it is about.
const NAMED_MEASURES = ["attribute", "quantiles", "inequality", "homophily"];
const TEXTS = ["name", "by", "keyword_in", "edges", "sampler", "directory", "hubs", "members_of"];
TEXTS.push("since", "until");
const NUMBERS = ["budget", "max_cost", "max_degree", "seed", "coverage"];
const LINES = ["start", "member", "list", "where"];
// NAME=VALUE,VALUE: each has a field for the name, and this one for the values.
const PAIRS = { keyword: "words", following: "followed_users", post_keyword: "post_words" };
// Each has a box for every value.
const TICKED = ["measure", "ties"];
const LISTS = [...TICKED, ...LINES, ...Object.keys(PAIRS)];
const UNSAID = { sampler: "auto", edges: "union" };

const boxesOf = (form, name) => [...form.querySelectorAll(`[name=${name}]`)];
const inWords = (name) => name.replaceAll("_", " ");

export const linesOf = (text = "") =>
  text.split("\n").map((line) => line.trim()).filter(Boolean);

export function jobOptions(form) {
  const fields = new FormData(form);
  const text = (name) => fields.get(name)?.trim() || undefined;
  const named = NAMED_MEASURES.filter(text).map((kind) => `${kind}:${text(kind)}`);
  const options = {
    source: fields.get("source"),
    measure: [...fields.getAll("measure"), ...named],
    ties: fields.getAll("ties"),
  };
  for (const name of LINES) options[name] = linesOf(text(name));
  for (const [name, values] of Object.entries(PAIRS)) {
    options[name] = text(values) ? [`${text(name) ?? ""}=${text(values)}`] : [];
  }
  if (fields.has("grow")) options.grow = true;
  for (const name of TEXTS) if (text(name) !== UNSAID[name]) options[name] = text(name);
  for (const name of NUMBERS.filter(text)) options[name] = Number(text(name));
  if (text("precision")) options.precision = asShare(text("precision"));
  for (const [name, value] of fields.getAll("copied").map((each) => JSON.parse(each))) {
    if (LISTS.includes(name)) options[name].push(value);
    else options[name] ??= value;
  }
  if (`${options.ties}` === "follows") options.ties = [];
  for (const name of LISTS) if (!options[name].length) delete options[name];
  return options;
}

/** The control that an error's `field` and `item` came from, if there is one. */
export function controlOf(form, { field, item }) {
  const copied = [...form.querySelectorAll("[name=copied]:checked")].find((box) => {
    const [name, value] = JSON.parse(box.value);
    return name === field && (!LISTS.includes(name) || value === item);
  });
  if (copied || !field) return copied;
  if (Object.hasOwn(PAIRS, field)) {
    return form.elements[item === form.elements[field].value.trim() ? field : PAIRS[field]];
  }
  if (!TICKED.includes(field)) return form.elements.namedItem(field);
  const kind = NAMED_MEASURES.find((each) => item?.startsWith(`${each}:`));
  const boxes = boxesOf(form, field);
  return kind ? form.elements[kind] : (boxes.find((box) => box.value === item) ?? boxes[0]);
}

/** `fit` shows the fields that go with the values. What no field can hold gets a box to tick. */
export function showOptions(form, options, fit) {
  const { elements } = form;
  for (const name of [...TEXTS, ...NUMBERS]) {
    if (name in options) elements[name].value = options[name];
  }
  if (options.precision) elements.precision.value = asPercent(options.precision);
  for (const name of LINES) elements[name].value = options[name]?.join("\n") ?? "";
  elements.grow.checked = Boolean(options.grow);
  for (const name of TICKED.filter((each) => options[each])) {
    for (const box of boxesOf(form, name)) box.checked = options[name].includes(box.value);
  }
  for (const kind of NAMED_MEASURES) {
    const first = options.measure?.find((each) => each.startsWith(`${kind}:`));
    elements[kind].value = first?.slice(kind.length + 1) ?? "";
  }
  for (const [option, field] of Object.entries(PAIRS)) {
    const [, name = "", values = ""] = options[option]?.[0].match(/^(.[^=]*)=(.*)$/s) ?? [];
    [elements[option].value, elements[field].value] = [name, values];
  }
  fit();
  const held = { ...UNSAID, ties: ["follows"], ...jobOptions(form) };
  const others = Object.entries(options).flatMap(([option, value]) => {
    if (!LISTS.includes(option)) return held[option] === value ? [] : [[option, value]];
    const inFields = new Set(held[option]);
    return value.filter((each) => !inFields.has(each)).map((each) => [option, each]);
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
