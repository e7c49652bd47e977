// The top of a chosen file, and the controls that say how to read it.

import { fill, html } from "./dom.js";
import { isUsable } from "./fields.js";

const COLUMNS = ["source_column", "target_column", "weight_column", "id_column"];
// These decide which columns there are.
const LAYOUT = ["sheet", "header", "skip_rows", "separator", "encoding"];

function topOfTable({ columns, rows }) {
  const line = (tag) => (cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
  return html(
    "table",
    {},
    html("caption", {}, "How it begins"),
    columns.length && html("thead", {}, line("th")(columns)),
    html("tbody", {}, rows.map(line("td"))),
  );
}

export class FileChoices {
  #controls;

  constructor(input, box, onChange) {
    Object.assign(this, { input, box, onChange });
    const controls = [...box.querySelectorAll("[data-option]")];
    this.#controls = new Map(controls.map((control) => [control.dataset.option, control]));
    box.onchange = ({ target }) => {
      if (LAYOUT.includes(target.dataset.option)) this.#clear(COLUMNS);
      onChange();
    };
  }

  get file() {
    return this.input.files[0];
  }

  get options() {
    const values = [...this.#controls].map(([name, control]) => [name, control.value]);
    return Object.fromEntries(values.filter(([, value]) => value !== ""));
  }

  reset() {
    this.#clear(this.#controls.keys());
    this.box.hidden = true;
  }

  show(preview) {
    const { choices, readings, guessed = {} } = preview;
    this.box.hidden = false;
    fill(this.box.querySelector(".preview"), preview.rows.length && topOfTable(preview));
    this.box.querySelector(".readings").replaceChildren(...readings.map(this.#buttonFor, this));
    for (const [name, control] of this.#controls) {
      if (!("listed" in control.dataset)) continue;
      const chosen = control.value;
      const values = new Set([...(choices[name] ?? []), chosen].filter(Boolean));
      const isAsked = preview.asked.includes(name) && name !== "format";
      const guess = guessed[name] ? `Automatic: ${guessed[name]}` : "Automatic";
      if (name === "weight_column" && values.size) values.add("none");
      fill(
        control,
        html("option", { value: "" }, isAsked ? "Choose…" : guess),
        [...values].map((value) => html("option", { value }, value)),
      );
      control.value = chosen;
      control.parentElement.hidden = values.size < (name === "sheet" ? 2 : 1);
    }
  }

  /** Where a refusal of the file belongs. */
  controlOf({ field, preview }) {
    // The choices come in any order, and the form's is the one in which to make them.
    const asked = [...this.#controls.keys()].filter((name) => preview?.asked.includes(name));
    const names = asked.length ? asked : [field];
    return names.map((name) => this.#controls.get(name)).find(isUsable) ?? this.input;
  }

  #buttonFor([meaning, options]) {
    const button = html("button", { type: "button" }, meaning[0].toUpperCase() + meaning.slice(1));
    button.onclick = () => {
      this.#clear([...COLUMNS, "format"]);
      for (const [name, value] of Object.entries(options)) {
        const control = this.#controls.get(name);
        if (control && "listed" in control.dataset) control.append(html("option", { value }));
        if (control) control.value = value;
      }
      this.onChange();
    };
    return button;
  }

  #clear(names) {
    for (const name of names) if (this.#controls.has(name)) this.#controls.get(name).value = "";
  }
}
