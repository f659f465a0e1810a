// Drawing a session.

import { $, enable, show } from "./dom.js";
import { sentence } from "./format.js";
import { Input } from "./input.js";
import { drawGauge, drawMarks } from "./marks.js";
import { drawOracle } from "./oracle.js";
import { centreCurrentMove, drawAccounts, drawMoves, drawValues } from "./panel.js";
import { RaceView } from "./race.js";
import { ReviewView, scores } from "./review.js";
import { drawTable } from "./table.js";

const STAGES = {
  waiting: "Starting the engine…",
  preparing: "Preparing circuits. The first time, this can take a minute…",
  thinking: "Thinking…",
  racing: "Racing…",
};
const COMING_RACE = "A quantum and a classical selector are about to look for the best move here.";

export class View {
  #pointed = null;
  #listed;
  #drawn = {};

  constructor(session) {
    this.session = session;
    this.input = new Input(
      $("#board"),
      (move, options) => session.play(move, options),
      () => this.#marks(),
    );
    this.race = new RaceView((selector) => session.go({ selector }));
    this.review = new ReviewView((ply) => session.go({ ply }));
    new ResizeObserver(centreCurrentMove).observe($("#moves"));
  }

  draw(what, options = {}) {
    if (this.session.frame) {
      if (what === "position") this.#position(options);
      if (what === "position" || what === "review") this.#review();
      if (what === "position" || what === "study") this.#study();
      this.#stage();
    }
    this.#messages();
  }

  /** Mark the game on show in the list of games, which may come later than the game. */
  drawEntry() {
    const { frame } = this.session;
    for (const button of $("#games").children)
      button.setAttribute("aria-pressed", button.dataset.game === frame?.entry);
    const chosen = $("#games [aria-pressed=true]");
    if (!chosen) return;
    document.title = `${chosen.textContent} · qmcts`;
    $("#games").scrollLeft = chosen.offsetLeft + (chosen.offsetWidth - $("#games").clientWidth) / 2;
  }

  get #isFlipped() {
    const { frame, state } = this.session;
    return frame.flips && (state.side === "second" && !frame.is_solo) !== (state.flipped === "yes");
  }

  get #analysis() {
    return this.session.isStudied ? this.session.study.analysis : undefined;
  }

  get #reviewedMoves() {
    return this.session.reviewer.study.moves ?? [];
  }

  #position(options) {
    const { session } = this;
    const { frame, state, canMove } = session;
    this.#pointed = null;
    if (state.game !== this.#drawn.game || state.start !== this.#drawn.start)
      this.race.clear(COMING_RACE);
    this.input.board.draw(frame, this.#isFlipped, options);
    drawTable(frame, this.#isFlipped, canMove ? (move) => session.play(move) : null);
    this.input.allow(canMove ? frame.legal : []);
    this.#status();
    this.#settings();
    if (state.game !== this.#drawn.game) this.drawEntry();
    for (const id of ["#first", "#back"]) enable($(id), frame.ply);
    for (const id of ["#next", "#last"]) enable($(id), !session.isAtEnd);
    enable($("#undo"), session.undonePly >= 0);
    enable($("#hint"), frame.legal.length && !frame.is_forced && !session.isEnginesTurn);
    show($("#flip"), frame.flips);
    const example = frame.legal[frame.legal.length >> 1]?.typed;
    $("#typed input").placeholder = `Type a move${example ? `, such as ${example}` : ""}`;
    document.body.dataset.ply = frame.ply;
    this.#drawn = state;
  }

  #status() {
    const { frame, state, stall, isAtEnd, isEnginesTurn } = this.session;
    const ending = frame.ending ?? frame.recorded?.ending;
    const isLive = (state.side !== "both" || frame.is_solo) && isAtEnd;
    const live = stall ? "The engine is stuck" : isEnginesTurn ? "The engine's move" : "Your move";
    const due = frame.is_solo
      ? `Before move ${frame.ply + 1}`
      : `${frame.sides[frame.turn]} to move`;
    $("#status").textContent = ending ?? (isLive ? live : due);
    $("#status-line").classList.toggle("ended", !!ending);
    const own = frame.turn ? 1 - frame.result : frame.result;
    const score = frame.result === null ? frame.recorded?.score : own;
    $("#turn").dataset.side =
      score === undefined || frame.is_solo ? frame.turn : score === 0.5 ? "" : Number(score < 0.5);
    show($("#resume"), !!stall);
    $("#resume").textContent = state.player ? "Use the level" : "Try again";
  }

  #settings() {
    const { frame, state } = this.session;
    const [first, second, both] = $("#side").options;
    [first.textContent, second.textContent] = frame.is_solo ? ["Alone", "Watch"] : frame.sides;
    both.hidden = frame.is_solo;
    $("#side").value = frame.is_solo && state.side === "both" ? "first" : state.side;
    $("#arms").value = state.arms;
    // The user may be typing there.
    if (state.player !== this.#drawn.player) $("#player").value = state.player;
    $("#level").value = state.player ? "own" : state.level;
    $("#analyse").checked = state.analyse === "on";
  }

  #review() {
    const { frame, isReviewed, reviewer } = this.session;
    drawMoves(frame, this.#reviewedMoves, (ply) => this.session.go({ ply }));
    this.review.draw(frame, isReviewed ? reviewer.study : null);
    this.#marks();
  }

  /** Why no analysis is on its way, or null. */
  get #idleness() {
    const { frame, isStudied, isAtEnd, thinker, stall } = this.session;
    if (frame.ending) return "The game is over.";
    if (!isStudied) return "Analysis is off.";
    if (!frame.legal.length) return "A draw could be claimed here.";
    if (frame.is_forced && isAtEnd) return "There is only one move.";
    return thinker.study.hasFailed || stall ? "There is no analysis." : null;
  }

  #study() {
    const { frame, state, study, isStudied, reply, asked } = this.session;
    const [idle, analysis] = [this.#idleness, this.#analysis];
    if (!analysis || analysis !== this.#listed) {
      const point = (move) => {
        this.#pointed = move;
        this.#marks();
      };
      drawValues(analysis, idle ?? "", (move) => this.session.play(move), point);
      this.#listed = analysis;
    }
    drawAccounts(analysis ? study : {}, reply);
    $("#tip").textContent =
      asked.has("hint") && study.analysis ? `Hint: ${study.analysis.name}` : "";
    this.#marks();
    if (isStudied && study.race) this.race.draw(study.race, state.selector);
    else if (idle) this.race.clear(idle, { canAsk: frame.legal.length > 1 && !isStudied });
    else this.race.wait(COMING_RACE);
    drawOracle(study, this.race.run);
  }

  #marks() {
    const { asked, study, frame } = this.session;
    const hinted = asked.has("hint") ? study.analysis?.move : undefined;
    const alone = hinted ? [{ move: hinted, label: "", bar: 1 }] : [];
    drawMarks(this.input.board, this.#analysis?.arms.length ? this.#analysis.arms : alone, {
      pointed: this.#pointed,
      hinted,
      selected: this.input.selected,
      judged: this.#reviewedMoves[frame.ply - 1],
    });
    drawGauge(frame, this.#analysis, scores(this.#reviewedMoves)[frame.ply], this.#isFlipped);
  }

  #stage() {
    const { stage } = this.session.thinker.study;
    $("#stage").textContent = STAGES[stage] ?? "";
    $("#stage").dataset.stage = stage ?? "";
  }

  #messages() {
    const { error, notice, frame, thinker, stall } = this.session;
    show($("#error"), !!error);
    $("#error span").textContent = error ? sentence(error.message) : "";
    show($("#retry"), !error?.isRefusal && (thinker.study.hasFailed || !!stall || !frame));
    show($("#notice"), !!notice && !error);
    $("#notice span").textContent = notice ? sentence(notice.text) : "";
    show($("#restore"), !!notice?.canRestore);
  }
}
