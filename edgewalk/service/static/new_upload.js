// The form's own upload. It is sent as soon as it is chosen, and again at each change.

import { call, formUrl, graphUrl } from "./api.js";
import { byId } from "./dom.js";
import { clearProblems, goTo, markField } from "./fields.js";
import { FileChoices } from "./file_choices.js";
import { number } from "./words.js";

/** "edges.csv", or else "edges (2).csv", and so on. */
function freeName(fileName, taken) {
  const [, stem, extensions] = fileName.slice(0, 180).match(/^(.[^.]*)(.*)$/s);
  let name = stem + extensions;
  for (let count = 2; taken.includes(name); count++) name = `${stem} (${count})${extensions}`;
  return name;
}

export class NewUpload {
  /** What the server made of the files, unless it refused them. */
  stored = null;
  #storedAs = null;
  #suggested = "";
  #refusal = null;
  #work = Promise.resolve();
  #changes = 0;
  #name = byId("upload-name");

  constructor({ largest, takenNames, onChange }) {
    Object.assign(this, { largest, takenNames, onChange });
    [this.graph, this.nodes] = ["graph", "nodes"].map(
      (kind) => new FileChoices(byId(`${kind}-file`), byId(`${kind}-choices`), () => this.#send()),
    );
    this.graph.input.onchange = () => this.#takeGraph();
    this.nodes.input.onchange = () => this.#takeNodes();
    this.#name.onchange = () => this.#send();
    byId("remove-nodes").onclick = () => {
      this.nodes.input.value = "";
      this.nodes.input.focus();
      this.#takeNodes();
    };
  }

  /** Once all that was chosen has been sent: whether it is stored. If not, it shows why. */
  async isStored() {
    for (let awaited; awaited !== this.#work; ) await (awaited = this.#work);
    // The refusal may have passed, as when another upload has been deleted to make room.
    if (!this.stored) await this.#send();
    if (this.#refusal) goTo(this.#refusal.control);
    return Boolean(this.stored);
  }

  /** For when an upload has been deleted. */
  forget(name) {
    if (name !== this.#storedAs) return this.#refusal && this.#send();
    this.stored = this.#storedAs = null;
    this.graph.input.value = this.nodes.input.value = this.#name.value = "";
    this.graph.reset();
    this.#takeNodes();
  }

  /** An upload from before stays as it is. */
  #takeGraph() {
    const isOwnName = ![this.#suggested, this.#storedAs, ""].includes(this.#name.value.trim());
    if (this.graph.file && !isOwnName) {
      this.#name.value = this.#suggested = freeName(this.graph.file.name, this.takenNames());
    }
    this.stored = this.#storedAs = null;
    this.graph.reset();
    this.#send();
  }

  #takeNodes() {
    byId("remove-nodes").hidden = !this.nodes.file;
    this.nodes.reset();
    this.#send();
  }

  /** One at a time, and only the latest of those that had to wait. */
  #send() {
    const change = ++this.#changes;
    byId("upload-summary").ariaBusy = "true";
    return (this.#work = this.#work.then(() => change === this.#changes && this.#store(change)));
  }

  async #store(change) {
    let [stored, refusal, part] = [null, null, this.graph];
    const [name, replaces] = [this.#name.value.trim(), this.#storedAs];
    const put = async (url, query) => {
      if (part.file.size > this.largest) {
        throw new Error(`This file is over ${number(this.largest)} bytes. Try it as a zip file.`);
      }
      const options = new URLSearchParams({ ...part.options, ...query });
      const answer = await call("PUT", `${url}?${options}`, { file: part.file });
      if (change === this.#changes) part.show(answer.preview);
      return answer;
    };
    try {
      if (part.file && !name) throw Object.assign(new Error("Fill this in."), { field: "name" });
      if (part.file) {
        const [url, file] = [formUrl(graphUrl(name)), part.file];
        stored = await put(url, { file_name: file.name, ...(replaces && { replaces }) });
        if (file === part.file) this.#storedAs = name;
        part = this.nodes;
        if (part.file) stored = await put(`${url}/nodes`);
      }
    } catch (error) {
      if (error.preview && change === this.#changes) part.show(error.preview);
      const control = error.field === "name" ? this.#name : part.controlOf(error);
      [stored, refusal] = [null, { control, message: error.message }];
    }
    if (change !== this.#changes || !this.#name.isConnected) return;
    [this.stored, this.#refusal] = [stored, refusal];
    clearProblems(byId("upload-fields"));
    if (refusal) markField(refusal.control, refusal.message);
    await this.onChange();
    if (change === this.#changes && this.#name.isConnected) byId("upload-summary").ariaBusy = null;
  }
}
