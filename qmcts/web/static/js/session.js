// The game on this page: whose move it is, what the engine is asked, and what can be done.

import * as api from "./api.js";
import * as link from "./link.js";
import { Thinker } from "./thinker.js";

const lineOf = ({ game, start, moves, ply }) => ({ game, start, moves, ply });

export class Session {
  /** What the link holds. */
  state = link.USUAL;
  /** The server's description of the position on show. */
  frame = null;
  /** "hint" or "race", if the user has asked about this position. */
  asked = null;
  /** The analysis behind the engine's last move. */
  reply = null;
  error = null;
  #wanted = null;
  #again = 0;

  /** `draw(what, options)` hears of a new "position", or of news in the "study" or its "stage". */
  constructor(draw) {
    this.draw = draw;
    this.thinker = new Thinker(
      (event) => this.#hear(event),
      (error) => this.#fail(error),
    );
  }

  get isEnginesTurn() {
    const { frame, state } = this;
    return (
      !frame.ending &&
      frame.ply === frame.moves.length &&
      !this.#plays(frame.turn) &&
      state.side !== "both"
    );
  }

  /** The study of the position on show, unless the engine is to move in it. */
  get study() {
    return this.isEnginesTurn ? {} : this.thinker.study;
  }

  get isStudied() {
    return this.state.analyse === "on" || this.asked === "race";
  }

  /** The moves to keep if the user's last one is taken back, or null if there is none. */
  get undone() {
    const { ply, turn } = this.frame;
    const back = this.#plays(1 - turn) ? 1 : 2;
    return ply >= back ? this.state.moves.slice(0, ply - back) : null;
  }

  /** Change the state, if the server accepts the new one. Rejects with its reason if not. */
  async load(changes, options = {}) {
    const wanted = (this.#wanted = { ...(this.#wanted ?? this.state), ...changes });
    const frame = await api.position(lineOf(wanted)).catch((error) => error);
    if (wanted !== this.#wanted) return;
    this.#wanted = null;
    if (frame instanceof Error) {
      // The engine's answer may have been put aside for this change, so it is asked again.
      if (this.frame && this.isEnginesTurn && !options.reply) {
        this.thinker.forget();
        this.#consult();
      }
      throw frame;
    }
    if (frame.position !== this.frame?.position) this.asked = null;
    if (`${frame.moves}` !== `${this.frame?.moves}`) this.reply = options.reply ?? null;
    this.state = { ...wanted, start: frame.start, moves: frame.moves, ply: frame.ply };
    this.frame = frame;
    this.error = frame.notes.length ? new Error(frame.notes.join("; ")) : null;
    link.write(this.state, options);
    this.#consult();
    this.draw("position", options);
  }

  go(changes, options) {
    return this.load(changes, options).then(
      () => true,
      (error) => this.#fail(error),
    );
  }

  /** A link that the server refuses leaves the user at a new game, with the reason. */
  async open() {
    const given = link.read();
    if ((await this.go(given)) || this.frame) return;
    const { error } = this;
    const fresh = { ...given, ...link.NEW_GAME };
    if ((await this.go(fresh)) || (await this.go(link.USUAL))) this.#fail(error);
  }

  play(move, options) {
    if (this.#wanted || !this.frame || this.frame.ending || this.isEnginesTurn) return undefined;
    const { moves, ply } = this.state;
    const kept =
      moves[ply] === move && this.state.side === "both" ? moves : [...moves.slice(0, ply), move];
    // The browser's Back button then restores the moves that this one replaces.
    return this.go(
      { moves: kept, ply: ply + 1 },
      { ...options, push: kept !== moves && ply < moves.length },
    );
  }

  /** Only the server knows whether a typed move is the game's own next one. */
  async type(text) {
    const { state } = this;
    if (state.ply === state.moves.length) return this.play(text);
    const line = { ...lineOf(state), moves: [...state.moves.slice(0, state.ply), text] };
    const frame = await api.position(line).catch(() => null);
    return state === this.state && this.play(frame?.moves.at(-1) ?? text);
  }

  step(plies) {
    const { ply, moves } = this.#wanted ?? this.state;
    return this.go({ ply: Math.max(0, Math.min((ply ?? moves.length) + plies, moves.length)) });
  }

  undo() {
    if (this.undone) this.go({ moves: this.undone, ply: null }, { push: true });
  }

  ask(what) {
    if (this.asked !== "race") this.asked = what;
    this.#consult();
    this.draw("study", { isHint: what === "hint" });
  }

  /** Ask afresh. A server with a seed is told to draw other dice. */
  again() {
    if (!this.frame) return this.open();
    this.#again += this.error ? 0 : 1;
    this.thinker.forget();
    return this.go({});
  }

  #plays(side) {
    return this.state.side === "both" || this.state.side === ["first", "second"][side];
  }

  #consult() {
    const { game, start, moves, ply, level, player, arms, selector } = this.state;
    const about = { game, start, moves: moves.slice(0, ply), player, again: this.#again };
    if (this.isEnginesTurn) this.thinker.want({ ...about, level });
    else if (!this.frame.ending && (this.isStudied || this.asked))
      this.thinker.want({ ...about, race: arms }, selector);
    else this.thinker.want(null);
  }

  async #hear(event) {
    if (event.analysis && this.isEnginesTurn) {
      // If the user is already on the way elsewhere, ask again when the game comes back here.
      if (this.#wanted) return this.thinker.forget();
      const moves = [...this.state.moves, event.analysis.move];
      await this.go({ moves, ply: null }, { reply: event.analysis });
    } else this.draw("stage" in event ? "stage" : "study");
  }

  #fail(error) {
    this.error = error;
    this.draw("study");
    return false;
  }
}
