// What the server has made of an upload, and the list of them all.

import { call, graphUrl } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { moment, number, sourceName } from "./words.js";

const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const counts = ({ nodes, edges }) => `${counted(nodes, "account")} and ${counted(edges, "tie")}`;

/** With `walks`, a job would keep to the component that it starts in. */
export function uploadWarnings({ warnings, nodes, largest_component: largest }, walks) {
  if (!walks || (largest ?? nodes) === nodes) return warnings;
  const parts =
    `It falls into parts with no tie between them, and a walk stays in the part where it starts. ` +
    `The largest has ${number(largest)} of the ${number(nodes)} accounts. To describe them all, ` +
    "set “Way of sampling”, under “More options”, to “From the directory”.";
  return [...warnings, parts];
}

export function showSummary(upload, walks) {
  if (!upload) return fill(byId("upload-summary"));
  const warnings = uploadWarnings(upload, walks).map((each) => html("li", {}, each));
  fill(
    byId("upload-summary"),
    html(
      "div",
      { class: `notice ${warnings.length ? "doubtful" : "good"}` },
      html("strong", {}, `${sourceName(upload.source)} has ${counts(upload)}.`),
      upload.attributes.length && html("p", {}, `Attributes: ${upload.attributes.join(", ")}.`),
      warnings.length && html("p", {}, "Check this before you start a job:"),
      warnings.length && html("ul", { "aria-label": "Warnings about the upload" }, warnings),
    ),
  );
}

function askToDelete({ source, jobs }, onDelete) {
  const [name, dialog] = [sourceName(source), byId("delete-upload-dialog")];
  const kept = `The results of ${counted(jobs, "job")} on it are kept, and can be downloaded.`;
  fill(byId("delete-upload-title"), `Delete ${name}?`);
  fill(
    byId("delete-upload-text"),
    jobs ? `${kept} No job on it can be resumed.` : "No job has used it.",
  );
  fill(byId("delete-upload-problem"));
  byId("delete-upload-confirm").onclick = async () => {
    try {
      await call("DELETE", `${graphUrl(name)}?keep_jobs=true`);
    } catch (error) {
      if (error.status !== 404) return fill(byId("delete-upload-problem"), error.message);
    }
    dialog.close();
    onDelete(name);
  };
  dialog.showModal();
}

export function showUploads(uploads, onDelete) {
  const row = (upload) => {
    const name = sourceName(upload.source);
    const button = html("button", { class: "danger", "aria-label": `Delete ${name}` }, "Delete");
    button.onclick = () => askToDelete(upload, onDelete);
    const facts = [
      counts(upload),
      upload.warnings.length && counted(upload.warnings.length, "warning"),
      counted(upload.jobs, "job"),
      upload.uploaded_at && moment(upload.uploaded_at),
    ];
    const about = [html("strong", {}, name), html("small", {}, facts.filter(Boolean).join(" · "))];
    return html("li", {}, html("div", {}, about), button);
  };
  byId("uploads-card").hidden = !uploads.length;
  byId("uploads").replaceChildren(...uploads.map(row));
}
