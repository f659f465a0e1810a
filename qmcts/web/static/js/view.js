// Drawing a session.

import { $ } from "./dom.js";
import { sentence } from "./format.js";
import { Input } from "./input.js";
import { drawGauge, drawMarks } from "./marks.js";
import { drawOracle } from "./oracle.js";
import { account, drawMoves, drawValues } from "./panel.js";
import { RaceView } from "./race.js";

const STAGES = {
  waiting: "Starting the engine…",
  preparing: "Preparing circuits. The first time, this can take a minute…",
  thinking: "Thinking…",
  racing: "Racing…",
};

export class View {
  #pointed = null;
  #listed;
  #isHint = false;

  constructor(session) {
    this.session = session;
    this.input = new Input(
      $("#board"),
      (move, options) => session.play(move, options),
      () => this.#marks(),
    );
    this.race = new RaceView((selector) => session.go({ selector }));
  }

  draw(what, options = {}) {
    if (this.session.frame) {
      if (what === "position") this.#position(options);
      this.#isHint ||= !!options.isHint;
      if (what !== "stage") this.#study();
      this.#stage();
    }
    const { error, frame, thinker } = this.session;
    $("#error").hidden = !error;
    $("#error span").textContent = error ? sentence(error.message) : "";
    $("#retry").hidden = !!error?.isRefusal || !(thinker.study.hasFailed || !frame);
  }

  get #isFlipped() {
    const { frame, state } = this.session;
    return frame.style === "pieces" && (state.side === "second") !== (state.flipped === "yes");
  }

  get #analysis() {
    return this.session.isStudied ? this.session.study.analysis : undefined;
  }

  #position(options) {
    const { session } = this;
    const { frame, state, reply, isEnginesTurn } = session;
    this.#pointed = null;
    this.#isHint = false;
    this.input.board.draw(frame, this.#isFlipped, options);
    this.input.allow(isEnginesTurn ? [] : frame.legal);
    drawMoves(frame, (ply) => session.go({ ply }));
    const side = frame.sides[frame.turn];
    const isLive = state.side !== "both" && frame.ply === frame.moves.length;
    $("#status").textContent =
      frame.ending ??
      (!isLive ? `${side} to move` : isEnginesTurn ? "The engine's move" : "Your move");
    $("#status-line").classList.toggle("ended", !!frame.ending);
    $("#turn").dataset.side =
      frame.result === 0.5 ? "" : frame.result === 0 ? 1 - frame.turn : frame.turn;
    $("#reply").textContent = reply ? `The engine played ${reply.name}: ${account(reply)}.` : "";
    $("#reply").title = reply ? `${reply.player}: ${reply.method}` : "";
    for (const button of $("#games").children)
      button.setAttribute("aria-pressed", button.dataset.game === frame.kind);
    document.title = `${$("#games [aria-pressed=true]").textContent} · qmcts`;
    frame.sides.forEach((name, place) => ($("#side").options[place].textContent = name));
    for (const key of ["side", "player", "arms"]) $(`#${key}`).value = state[key];
    $("#level").value = state.player ? "own" : state.level;
    $("#analyse").checked = state.analyse === "on";
    $("#undo").disabled = !session.undone;
    $("#hint").disabled = !!frame.ending || isEnginesTurn;
    $("#typed input").placeholder = `Type a move${frame.style === "pieces" ? ", such as Nf3" : ""}`;
    document.body.dataset.ply = frame.ply;
  }

  #study() {
    const { frame, state, study, isStudied, thinker } = this.session;
    const idle = frame.ending
      ? "The game is over."
      : !isStudied
        ? "Analysis is off."
        : thinker.study.hasFailed
          ? "There is no analysis."
          : null;
    const analysis = this.#analysis;
    if (!analysis || analysis !== this.#listed) {
      const point = (move) => {
        this.#pointed = move;
        this.#marks();
      };
      drawValues(analysis, idle ?? "", (move) => this.session.play(move), point);
      this.#listed = analysis;
    }
    drawGauge(frame, analysis, this.#isFlipped);
    this.#marks();
    if (isStudied && study.race) this.race.draw(study.race, state.selector);
    else if (idle) this.race.clear(idle, { canAsk: !frame.ending && !isStudied });
    else
      this.race.wait(
        "A quantum and a classical selector are about to look for the best move here.",
      );
    drawOracle(study, this.race.run);
  }

  #marks() {
    const { asked, study } = this.session;
    const hinted =
      asked && study.analysis ? [{ move: study.analysis.move, label: "", bar: 1 }] : [];
    const arms = this.#analysis?.arms.length ? this.#analysis.arms : hinted;
    drawMarks(this.input.board, arms, {
      pointed: this.#pointed,
      selected: this.input.selected,
      isHint: this.#isHint,
    });
  }

  #stage() {
    const { stage } = this.session.thinker.study;
    $("#stage").textContent = STAGES[stage] ?? "";
    $("#stage").dataset.stage = stage ?? "";
  }
}
