// The game on this page: whose move it is, what the engine is asked, and what can be done.

import * as api from "./api.js";
import { wantsCalm } from "./dom.js";
import { counted } from "./format.js";
import * as link from "./link.js";
import { Thinker } from "./thinker.js";

// Time to read a roll or a move before the page makes the next move by itself.
const REPLY_MS = 900;
const FORCED_MS = 1400;
const SIDES = ["first", "second"];

export function lineOf(state) {
  const { game, start, moves, ply, dice } = state;
  return { game, start, moves, ply, dice, tags: link.tagsOf(state) };
}

const movesKey = ({ game, start, moves }) => JSON.stringify([game, start, moves]);

/** A move's name as a keyboard can write it. */
const keyed = (name) => name.replace(/→|-?>/g, "-").replaceAll("×", "x");

export class Session {
  /** What the link holds. */
  state = link.USUAL;
  /** The server's description of the position on show. */
  frame = null;
  /** What the user has asked for in this position: "hint" or "race". */
  asked = new Set();
  /** The study behind the engine's last move. */
  reply = null;
  /** Why the engine did not make its move. */
  stall = null;
  error = null;
  /** {text, canRestore}: a change that the user may not expect. */
  notice = null;
  #wanted = null;
  #again = 0;
  #reviewed = null;
  #timer = null;
  #shownAt = 0;

  /** `draw(what, options)` hears of a new "position", or of news in the "study" or its "stage". */
  constructor(draw) {
    this.draw = draw;
    this.thinker = new Thinker(
      "think",
      (event) => {
        if (event.analysis) this.#schedule();
        this.draw("stage" in event ? "stage" : "study");
      },
      (error) => (this.isEnginesTurn ? this.#stop(error) : this.#fail(error)),
    );
    this.reviewer = new Thinker(
      "review",
      () => this.draw("review"),
      (error) => {
        this.#fail(error);
        this.toggleReview();
      },
    );
  }

  get isAtEnd() {
    return this.frame.ply === this.frame.moves.length;
  }

  get isEnginesTurn() {
    const { ending, recorded, turn } = this.frame;
    return !ending && !recorded && this.isAtEnd && !this.#plays(turn);
  }

  /** The user may also move for an engine that has failed. */
  get canMove() {
    return !this.frame.ending && (!this.isEnginesTurn || !!this.stall);
  }

  /** The study of the position on show, unless the engine is to move in it. */
  get study() {
    return this.isEnginesTurn ? {} : this.thinker.study;
  }

  get isStudied() {
    return this.state.analyse === "on" || this.asked.has("race");
  }

  get isReviewed() {
    return this.#reviewed !== null;
  }

  /** The plies before the user's last choice of a move, or -1. */
  get undonePly() {
    const { history, ply } = this.frame;
    return history.slice(0, ply).findLastIndex((one) => this.#plays(one.side) && !one.is_forced);
  }

  /**
   * Change the state, if the server accepts the new one. Rejects with its reason if not.
   * `options.settle(frame)` gives changes that depend on the server's answer.
   */
  async load(changes, options = {}) {
    const wanted = (this.#wanted = { ...(this.#wanted ?? this.state), ...changes });
    const frame = await api.ask("position", lineOf(wanted)).catch((error) => error);
    if (wanted !== this.#wanted) return;
    this.#wanted = null;
    if (frame instanceof Error) {
      if (this.frame && !options.isAutomatic) this.#schedule();
      throw frame;
    }
    if (!options.isAutomatic) {
      this.error = null;
      this.notice =
        options.notice ?? (frame.notes.length ? { text: frame.notes.join("; ") } : null);
    }
    const { start, moves, ply, dice } = frame;
    const tags = link.tagsAsText(frame.tags);
    const state = { ...wanted, start, moves, ply, dice, tags, ...options.settle?.(frame) };
    const isSameLine = this.frame && movesKey(state) === movesKey(this.state);
    if (!isSameLine) this.reply = options.reply ?? null;
    if (!isSameLine || ply !== this.state.ply) {
      this.asked.clear();
      this.#shownAt = performance.now();
    }
    if (this.stall) this.thinker.forget();
    Object.assign(this, { state, frame, stall: null });
    link.write(state, frame.entry, options);
    this.#consult();
    this.draw("position", options);
  }

  go(changes, options) {
    return this.load(changes, options).then(
      () => true,
      (error) => this.#fail(error),
    );
  }

  /** A link that the server refuses leads as far into its game as it can, and gives the reason. */
  async open(given = link.read()) {
    if (await this.go(given)) return;
    const { error } = this;
    const { sound } = error;
    if (sound) error.message = `move ${sound.moves.length + 1} of the link: ${error.message}`;
    const shortened = { ...given, ...link.NEW_GAME, ...(sound && { ...sound, dice: given.dice }) };
    if (!(await this.go(shortened))) await this.go(link.USUAL);
    this.#fail(error);
  }

  /** The user takes the side to move, so that the engine does not change what was pasted. */
  paste(start) {
    const settle = (frame) => {
      const isOpen = !frame.ending && !frame.recorded && !frame.is_solo;
      const pasted = frame.moves.length;
      if (!isOpen || this.#plays(frame.turn)) return { pasted };
      const text = `you now play ${frame.sides[frame.turn]}, whose move it is`;
      this.notice = { text: [...frame.notes, text].join("; ") };
      return { pasted, side: SIDES[frame.turn], flipped: "no" };
    };
    return this.load({ ...link.NEW_GAME, start }, { push: true, settle });
  }

  /** A move as the server lists it, or as one types it. The game's own next move keeps the rest. */
  async play(text, options) {
    const { state, frame } = this;
    const coming = this.#wanted ?? state;
    const isLeaving = movesKey(coming) !== movesKey(state) || coming.ply !== state.ply;
    if (isLeaving || !frame || !this.canMove) return false;
    const { ply, moves, pasted } = state;
    const named =
      frame.legal.find(({ move }) => move === text) ??
      frame.legal.find(({ name }) => name === text) ??
      frame.legal.find(({ name }) => keyed(name) === keyed(text));
    const move = named?.move ?? text;
    const played = [...moves.slice(0, ply), move];
    if (this.isAtEnd) return this.#append(move, options);
    const read = await api.ask("position", { ...lineOf(state), moves: played }).catch(() => null);
    if (state !== this.state) return false;
    if (read?.moves[ply] === moves[ply]) return this.go({ ply: ply + 1 }, options);
    const notice = {
      text: `that replaced ${counted(moves.length - ply, "move")} of the game`,
      canRestore: true,
    };
    return this.go(
      { moves: played, ply: null, ...(ply < pasted && { pasted: ply, tags: "" }) },
      { ...options, push: true, notice },
    );
  }

  step(plies) {
    const { ply, moves } = this.#wanted ?? this.state;
    return this.go({ ply: Math.max(0, Math.min((ply ?? moves.length) + plies, moves.length)) });
  }

  /** It takes back only the end of a game that is played here. Elsewhere it steps back. */
  undo() {
    const ply = this.undonePly;
    if (ply < 0) return;
    if (!this.isAtEnd || ply < this.state.pasted) this.go({ ply });
    else this.go({ moves: this.state.moves.slice(0, ply), ply: null }, { push: true });
  }

  ask(what) {
    this.asked.add(what);
    this.#consult();
    this.draw("study");
  }

  toggleReview() {
    this.#reviewed = this.isReviewed ? null : movesKey(this.state);
    if (!this.isReviewed && !this.reviewer.study.done) this.reviewer.forget();
    this.#review();
    this.draw("review");
  }

  /** Ask afresh. A server with a seed is told to draw other dice. */
  again() {
    if (!this.frame) return this.open();
    this.#again += this.thinker.study.hasFailed || this.stall ? 0 : 1;
    this.thinker.forget();
    return this.go({});
  }

  dismiss() {
    this.error = this.notice = null;
    this.draw("stage");
  }

  #plays(side) {
    return this.state.side === "both" || this.state.side === SIDES[side];
  }

  /** A pasted result is not that of a game that goes on. */
  #append(move, options) {
    const { Result, ...tags } = link.tagsOf(this.state);
    const changes = { moves: [...this.state.moves, move], ply: null, tags: link.tagsAsText(tags) };
    return this.go(changes, { ...options, push: !!this.frame.recorded });
  }

  #consult() {
    const { frame, state } = this;
    const { game, start, moves, dice, ply, level, player, arms, selector } = state;
    // To the engine, a game is over wherever its moves allow a draw to be claimed.
    const line = frame.went_on ? { start: frame.position } : { start, moves: moves.slice(0, ply) };
    const about = { game, ...line, dice, player, again: this.#again };
    // A hint is the best move, even against an opponent that does not look for it.
    if (this.asked.has("hint") && !this.isEnginesTurn && /^random\b/i.test(player))
      about.player = "";
    if (!frame.legal.length || (frame.is_forced && this.isAtEnd)) this.thinker.want(null);
    else if (this.isEnginesTurn) this.thinker.want({ ...about, level });
    else if (this.isStudied) this.thinker.want({ ...about, race: arms }, { selector });
    else this.thinker.want(this.asked.has("hint") ? about : null);
    this.#review();
    this.#schedule();
  }

  #review() {
    const { game, start, moves, dice } = this.state;
    if (this.#reviewed !== movesKey(this.state)) this.#reviewed = null;
    this.reviewer.want(this.isReviewed ? { game, start, moves, dice } : null);
  }

  /** Make a forced move, or the engine's, once the user has had time to see what led to it. */
  #schedule() {
    clearTimeout(this.#timer);
    const { legal, history, is_forced, shown_dice, turn } = this.frame;
    const isForced = is_forced && this.isAtEnd;
    const reply = this.isEnginesTurn && !this.stall && this.thinker.study.analysis;
    if (!isForced && !reply) return;
    const hasNews = shown_dice.length || history.at(-1)?.roll || history.at(-1)?.side === turn;
    const pause = isForced ? FORCED_MS : hasNews && !wantsCalm() ? REPLY_MS : 0;
    const move = async () => {
      if (this.#wanted) return;
      const options = { isAutomatic: true, reply: isForced ? this.reply : this.thinker.release() };
      const moves = [...this.state.moves, (isForced ? legal[0] : reply).move];
      await this.load({ moves, ply: null }, options).catch((error) => this.#stop(error));
    };
    this.#timer = setTimeout(move, this.#shownAt + pause - performance.now());
  }

  #stop(error) {
    this.stall = this.error = error;
    this.draw("position");
  }

  #fail(error) {
    this.error = error;
    this.draw("study");
    return false;
  }
}
