// A half-filled form, kept for as long as its tab is open, so that signing in again loses nothing.

import { showCopied } from "./job_options.js";

const KEY = `edgewalk form at ${location.pathname}`;

const isTicked = (control) => ["checkbox", "radio"].includes(control.type);
const keyOf = (control) => (isTicked(control) ? control.value : control.name);
const controls = (form) => [...form.querySelectorAll("[name]:not([name=source])")];
const stateOf = (control) => (isTicked(control) ? control.checked : control.value);

/** A browser that is told to keep nothing for a site throws instead. */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

export function saveForm(form, source) {
  const states = controls(form).map((control) => [control.name, keyOf(control), stateOf(control)]);
  withStorage((storage) => storage.setItem(KEY, JSON.stringify({ source, states })));
}

export const forgetForm = () => withStorage((storage) => storage.removeItem(KEY));

/** Gives the source that was chosen, which the caller may no longer have on offer. */
export function restoreForm(form) {
  const { source, states = [] } = withStorage((storage) => JSON.parse(storage.getItem(KEY))) ?? {};
  showCopied(states.filter(([name]) => name === "copied").map(([, setting]) => setting));
  for (const [name, key, state] of states) {
    const control = controls(form).find((each) => each.name === name && keyOf(each) === key);
    if (control) control[isTicked(control) ? "checked" : "value"] = state;
  }
  return source;
}
