// The form's ways of naming a collection's members, other than typing them.

import { call } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { clearProblems, goTo, markField } from "./fields.js";
import { FileChoices } from "./file_choices.js";
import { linesOf } from "./job_options.js";
import { number, sourceName } from "./words.js";

const MOST_JOBS = 50;

/** The latest jobs on this source, for "Accounts of another job". */
export async function suggestJobs(source) {
  const list = byId("other-jobs");
  if (list.dataset.source === source) return;
  list.dataset.source = source;
  const page = await call("GET", `api/jobs?limit=${MOST_JOBS}`).catch(() => ({ jobs: [] }));
  if (list.dataset.source !== source) return;
  const alike = page.jobs.filter((job) => sourceName(job.source) === sourceName(source));
  fill(
    list,
    alike.map((job) => html("option", { value: job.job })),
  );
}

/** The server reads the file, and its accounts go into the field of members, to be seen. */
export class MembersFile {
  #field = byId("member");
  #note = byId("members-read");
  #choices = new FileChoices(byId("members-file"), byId("members-choices"), () => this.#send());
  #work = Promise.resolve();
  /** Those that the file added, which another file or another column replaces. */
  #added = new Set();
  #refusal = null;

  constructor() {
    const [{ input }, remove] = [this.#choices, byId("remove-members")];
    input.onchange = () => {
      remove.hidden = !this.#choices.file;
      this.#choices.reset();
      this.#send();
    };
    remove.onclick = () => {
      input.value = "";
      input.focus();
      input.onchange();
    };
  }

  /** Once any file has been sent: whether it could be read. If not, it shows why. */
  async isRead() {
    await this.#work;
    if (!this.#refusal) return true;
    markField(...this.#refusal);
    goTo(this.#refusal[0]);
    return false;
  }

  #send() {
    this.#work = this.#work.then(() => this.#read());
  }

  async #read() {
    const { file, options } = this.#choices;
    const source = byId("source").value;
    const query = new URLSearchParams({ ...options, file_name: file?.name ?? "", source });
    fill(this.#note, file && "Reading the file…");
    const answer = file ? await call("PUT", `form/members?${query}`, { file }).catch((e) => e) : {};
    if (!this.#field.isConnected) return;
    const { members = [], warnings = [], preview } = answer;
    // A plain list leaves nothing to choose.
    const hasChoices = Object.values(preview?.choices ?? {}).some((values) => values.length > 1);
    if (hasChoices) this.#choices.show(preview);
    this.#refusal = answer instanceof Error && [this.#choices.controlOf(answer), answer.message];
    clearProblems(byId("member-fields"));
    if (this.#refusal) markField(...this.#refusal);
    const typed = new Set(linesOf(this.#field.value).filter((each) => !this.#added.has(each)));
    this.#added = new Set(members.filter((each) => !typed.has(each)));
    this.#field.value = [...typed, ...this.#added].join("\n");
    this.#field.dispatchEvent(new Event("input", { bubbles: true }));
    const count = `Accounts put under “Members”: ${number(members.length)}.`;
    fill(this.#note, members.length && [count, ...warnings].join(" "));
  }
}
