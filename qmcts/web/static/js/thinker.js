// One request to the engine at a time, and the studies that it has made for recent ones.

import * as api from "./api.js";

const MOST_KEPT = 40;

export class Thinker {
  /** The events so far, merged: {stage, analysis, race, done} and so on. */
  study = {};
  #key = null;
  #request = null;
  #kept = new Map();

  /** `heard(event)` follows each result, and `failed(error)` a request that ended badly. */
  constructor(path, heard, failed) {
    Object.assign(this, { path, heard, failed });
  }

  /** Drop any other request, and make this one unless it is under way or answered. */
  want(fields, preferences = {}) {
    const key = fields && JSON.stringify(fields);
    if (key === this.#key) return;
    this.#request?.abort();
    this.#key = key;
    this.study = this.#kept.get(key) ?? {};
    if (fields && !this.study.done) this.#ask({ ...fields, ...preferences }, key, this.study);
  }

  forget() {
    this.#kept.delete(this.#key);
    this.want(null);
  }

  /** Move on, but let the request run to its end. Returns its study. */
  release() {
    const { study } = this;
    this.#request = null;
    this.forget();
    return study;
  }

  #keep(key, study) {
    this.#kept.set(key, study);
    if (this.#kept.size > MOST_KEPT) this.#kept.delete(this.#kept.keys().next().value);
  }

  async #ask(fields, key, study) {
    const { signal } = (this.#request = new AbortController());
    // A study that was left half done is shown meanwhile, but an oracle belongs to its own race.
    Object.assign(study, { stage: "waiting", hasFailed: false, oracle: null, machines: null });
    try {
      for await (const event of api.stream(this.path, fields, signal)) {
        if (signal.aborted) return;
        Object.assign(study, event);
        if (event.reviewed) (study.moves ??= [])[event.reviewed.ply - 1] = event.reviewed;
        if (event.race || event.reviewed) this.#keep(key, study);
        this.heard(event);
      }
    } catch (error) {
      if (signal.aborted || study !== this.study) return;
      Object.assign(study, { stage: null, hasFailed: true });
      return this.failed(error);
    }
    Object.assign(study, { stage: null, done: true });
    if (!signal.aborted) this.heard({ stage: null, done: true });
  }
}
