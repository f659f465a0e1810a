// From clicks, drags and keys on the board to one of the legal moves that the server listed.

import { Board, contents, drawMan } from "./board.js";
import { $, html } from "./dom.js";

const DRAG_PIXELS = 5;

const endsAt = (move, cell) => move.to === cell || move.also.includes(cell);

export class Input {
  selected = null;
  #legal = [];
  #drag = null;
  #isPressUsed = false;

  /** `play(move, {animate})` makes a move. `changed()` hears that another man is selected. */
  constructor(root, play, changed) {
    Object.assign(this, { play, changed, board: new Board(root, (cell) => this.#pick(cell)) });
    root.addEventListener("click", (event) => {
      const cell = event.target.closest(".cell");
      // A screen reader's click comes with no press before it.
      if (cell && (!this.#isPressUsed || event.detail === 0)) this.#pick(Number(cell.dataset.cell));
    });
    root.addEventListener("pointerdown", (event) => event.button === 0 && this.#press(event));
    root.addEventListener("pointermove", (event) => {
      if (this.#drag) this.#pull(event);
      else if (event.pointerType === "mouse") this.#aim(this.board.cellAt(event));
    });
    root.addEventListener("pointerup", (event) => this.#release(event));
    root.addEventListener("pointercancel", () => this.#release({}));
    root.addEventListener("pointerleave", () => this.#aim(-1));
    root.addEventListener("focusin", (event) => this.#aim(Number(event.target.dataset.cell)));
    root.addEventListener("focusout", () => this.#aim(-1));
  }

  /** The moves that the user may make now. */
  allow(legal) {
    this.#legal = legal;
    this.#release({});
    this.#aim(-1);
    this.cancel();
    this.board.cells.forEach((cell, index) => {
      cell.classList.toggle("liftable", this.#isOrigin(index));
      cell.classList.toggle("movable", this.#movesAt(index).length > 0);
    });
  }

  /** Whether there was a selection to drop. */
  cancel() {
    const had = this.selected !== null || !!$("#choices");
    if ($("#choices")?.contains(document.activeElement)) this.board.focus();
    $("#choices")?.remove();
    this.#select(null);
    return had;
  }

  #isOrigin(cell) {
    return this.#legal.some(({ from }) => from === cell);
  }

  /** Those that picking the cell would make now. */
  #movesAt(cell) {
    const { selected } = this;
    const legal = this.#legal.filter(({ from }) => selected === null || from === selected);
    if (!this.board.frame.one_touch)
      return legal.filter((move) => (move.from ?? null) === selected && endsAt(move, cell));
    const own = legal.filter(({ from }) => from === cell);
    return own.length ? own : legal.filter((move) => endsAt(move, cell));
  }

  #aim(cell) {
    const target = cell >= 0 && this.selected === null && this.#movesAt(cell)[0]?.to;
    this.board.cells.forEach((one, index) => one.classList.toggle("aimed", index === target));
  }

  #pick(cell, animate = true) {
    const moves = this.#movesAt(cell);
    if (moves.length > 1) this.#offer(moves);
    else if (moves.length) this.play(moves[0].move, { animate });
    else this.#select(cell !== this.selected && this.#isOrigin(cell) ? cell : null);
  }

  #select(cell) {
    this.selected = cell;
    this.board.cells.forEach((one, index) => {
      one.setAttribute("aria-selected", index === cell);
      one.classList.toggle(
        "target",
        this.#legal.some(({ from, to }) => from === cell && to === index),
      );
    });
    this.changed();
  }

  /** A press lifts a man or puts it down. Other moves wait for the click, as a swipe makes none. */
  #press(event) {
    const cell = this.board.cellAt(event);
    const { one_touch } = this.board.frame;
    this.#isPressUsed = this.selected !== null || this.#isOrigin(cell);
    if (!this.#isPressUsed) return;
    const picksOnRelease = one_touch || cell === this.selected;
    if (one_touch && this.#isOrigin(cell)) this.#select(cell);
    else if (cell !== this.selected) this.#pick(cell);
    const man = this.board.cells[cell]?.querySelector(".man");
    if (cell !== this.selected || !man) return;
    this.#drag = { cell, picksOnRelease, press: event, man };
    this.board.root.setPointerCapture(event.pointerId);
  }

  #pull({ clientX, clientY }) {
    const { man, press, cell } = this.#drag;
    if (Math.hypot(clientX - press.clientX, clientY - press.clientY) > DRAG_PIXELS)
      man.classList.add("dragged");
    if (!man.classList.contains("dragged")) return;
    const box = this.board.cells[cell].getBoundingClientRect();
    man.style.translate = `${clientX - box.x - box.width / 2}px ${clientY - box.y - box.height / 2}px`;
  }

  #release(event) {
    if (!this.#drag) return;
    const { man, cell, picksOnRelease } = this.#drag;
    const end = this.board.cellAt(event);
    this.#drag = null;
    man.classList.remove("dragged");
    man.style.translate = "";
    if (end !== cell || picksOnRelease) this.#pick(end, end === cell);
  }

  /** A choice among moves that share their cells, as in a promotion. */
  #offer(moves) {
    const usesKeys = this.board.root.contains(document.activeElement);
    // The tap that opens the choice ends in a click on whatever is then under the finger.
    let isPressed = false;
    const buttons = moves.map(({ move, name, becomes }) => {
      const onclick = ({ detail }) => (isPressed || !detail) && this.play(move);
      if (!becomes?.picture) return html("button", { onclick }, name);
      const label = contents(becomes, this.board.frame.sides);
      return html("button", { onclick, "aria-label": label }, drawMan(becomes));
    });
    const onpointerdown = (event) => {
      isPressed = true;
      if (event.target.id === "choices") this.cancel();
    };
    const attributes = { id: "choices", role: "group", "aria-label": "Choose", onpointerdown };
    $("#choices")?.remove();
    this.board.root.after(html("div", attributes, buttons));
    if (usesKeys) buttons[0].focus();
  }
}
