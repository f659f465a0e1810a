// Replaying the records of a race.

import { $, html, refill, show, wantsCalm } from "./dom.js";
import { calls, count, decimal } from "./format.js";
import { makeLane } from "./lane.js";
import { callScale, chanceScale, shownArms } from "./scales.js";

const REPLAY_MS = 3600;
const SELECTORS = {
  adaptive: "Grover shots at the leader and its rivals",
  sieve: "Filters all arms at once against a leader",
  naive: "The paper's baseline: amplitude estimation and maximum finding",
  bestarm: "The paper's algorithm, with its own constants",
};

export class RaceView {
  #race = null;
  #run = null;
  #lanes = [];
  #scale = null;
  #share = 1;
  #request = null;
  #width = 0;

  /** `choose(selector)` hears of a click on a selector. */
  constructor(choose) {
    this.choose = choose;
    $("#replay").addEventListener("click", () => this.toggle());
    $("#scrub").addEventListener("input", ({ target }) => {
      this.#pause();
      this.#show(target.value / target.max);
    });
    new ResizeObserver(() => {
      if (this.#run && $("#lanes").clientWidth !== this.#width)
        requestAnimationFrame(() => this.#build());
    }).observe($("#lanes"));
  }

  /** The quantum run on show. */
  get run() {
    return this.#run;
  }

  /** Keep the last race in place, faded, so that the page does not jump while the next is run. */
  wait(text) {
    if (!this.#run) this.clear(text);
    this.#pause();
    this.#show(1);
    this.#race = null;
    $("#racing").setAttribute("aria-busy", true);
  }

  clear(text, { canAsk = false } = {}) {
    this.#pause();
    this.#race = this.#run = null;
    this.#lanes = [];
    show($("#racing"), false, $("#arms"));
    $("#no-race").hidden = false;
    $("#no-race span").textContent = text;
    show($("#ask"), canAsk, $("#arms"));
  }

  draw(race, selector) {
    const run = race.runs.find((one) => one.selector === selector) ?? race.runs[0];
    if (!run) return this.clear([race.verdict, ...race.notes].join(" "));
    if (race === this.#race && run === this.#run) return;
    [this.#race, this.#run] = [race, run];
    show($("#no-race"), false, $("#arms"));
    $("#racing").hidden = false;
    $("#racing").setAttribute("aria-busy", false);
    const order = Object.keys(SELECTORS);
    const runs = race.runs.toSorted(
      (a, b) => order.indexOf(a.selector) - order.indexOf(b.selector),
    );
    refill(
      $("#selectors"),
      runs.map((one) =>
        html(
          "button",
          {
            "aria-pressed": one === run,
            title: SELECTORS[one.selector],
            onclick: () => this.choose(one.selector),
          },
          html("b", {}, one.selector),
          html(
            "span",
            {},
            (["time", "budget"].includes(one.stopped_by) ? "over " : "") + count(one.calls),
          ),
        ),
      ),
    );
    $("#verdict").textContent = run.verdict;
    $("#caveat").textContent = race.caveat;
    $("#race-terms").textContent = terms(race);
    $("#race-notes").replaceChildren(...notes(race, run).map((note) => html("li", {}, note)));
    this.#build();
    if (wantsCalm()) this.#show(1);
    else this.#play(0);
  }

  toggle() {
    if (this.#request) this.#pause();
    else if (this.#race) this.#play(this.#share < 1 ? this.#share : 0);
  }

  #build() {
    const race = this.#race;
    if (!race) return;
    const runs = [this.#run, race.classical];
    const arms = shownArms(race, runs);
    this.#width = $("#lanes").clientWidth;
    this.#scale = callScale(runs);
    const chart = {
      race,
      arms,
      x: this.#scale,
      y: chanceScale(race, runs, arms),
      deepest: this.#run.deepest,
      width: this.#width,
    };
    this.#lanes = runs.map((run) => makeLane(run, chart));
    $("#lanes").replaceChildren(...this.#lanes.map((lane) => lane.element));
    this.#show(this.#share);
  }

  #play(from) {
    this.#pause();
    const start = performance.now();
    const advance = () => {
      this.#show(Math.min(1, from + (performance.now() - start) / REPLAY_MS));
      if (this.#share < 1) this.#request = requestAnimationFrame(advance);
      else this.#pause();
    };
    this.#label("pause", "Pause the race");
    advance();
  }

  #pause() {
    cancelAnimationFrame(this.#request);
    this.#request = null;
    this.#label("play", "Replay the race");
  }

  #label(icon, words) {
    $("#replay use").setAttribute("href", `#i-${icon}`);
    $("#replay").setAttribute("aria-label", words);
  }

  #show(share) {
    this.#share = share;
    this.#lanes.forEach((lane) => lane.show(share));
    $("#scrub").value = share * $("#scrub").max;
    if (this.#scale) $("#scrub").setAttribute("aria-valuetext", calls(this.#scale.calls(share)));
  }
}

const terms = ({ epsilon, delta }) =>
  `Each must pick a move within ε = ${decimal(epsilon)} of the best p, and may fail in ` +
  `${decimal(100 * delta)}% of runs. The quantum computer is simulated, and fewer calls is not less time.`;

function notes(race, run) {
  const drawn = shownArms(race, [run, race.classical]).length;
  return [
    "A band is where its measurements so far place a p, and can miss. A dash is the true p, which no selector sees.",
    "A tick is a shot, as tall as it is deep.",
    drawn < race.moves.length && `The best ${drawn} of ${race.moves.length} moves are drawn.`,
    run.note,
    ...race.notes,
  ].filter(Boolean);
}
