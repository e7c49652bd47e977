// Shows the page that the address names: "#/jobs/NAME", or else the first page, whose form
// "#/copy/NAME" fills with that job's settings.

import { call } from "./api.js";
import { byId } from "./dom.js";
import { showHome } from "./home.js";
import { showJob } from "./job.js";
import { forgetForm } from "./saved_form.js";

let visit = new AbortController();

function jobInAddress(page) {
  const name = location.hash.match(new RegExp(`^#/${page}/(.+)$`))?.[1];
  try {
    return name && decodeURIComponent(name);
  } catch {
    return name; // It was typed by hand, with a bare percent sign.
  }
}

function route() {
  visit.abort();
  visit = new AbortController();
  const name = jobInAddress("jobs");
  if (name) showJob(name, visit.signal);
  else showHome(visit.signal, jobInAddress("copy"));
}

addEventListener("hashchange", () => {
  route();
  scrollTo(0, 0);
  document.querySelector("h1").focus();
});
route();
byId("sign-out").onsubmit = () => void forgetForm();
byId("sign-out").hidden = !(await call("GET", "api/service").catch(() => null))?.has_token;
