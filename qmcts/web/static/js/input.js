// From clicks, drags and keys on the board to one of the legal moves that the server listed.

import { Board, manName, pieceImage } from "./board.js";
import { $, html } from "./dom.js";

const DRAG_PIXELS = 5;

export class Input {
  selected = null;
  #legal = [];
  #drag = null;

  /** `play(move, {animate})` makes a move. `changed()` hears that another piece is selected. */
  constructor(root, play, changed) {
    Object.assign(this, { play, changed, board: new Board(root, (cell) => this.#pick(cell)) });
    const hasPieces = () => this.board.frame?.style === "pieces";
    root.addEventListener("click", (event) => {
      const cell = event.target.closest(".cell");
      // A screen reader's click comes with no press before it.
      if (cell && (!hasPieces() || event.detail === 0)) this.#pick(Number(cell.dataset.cell));
    });
    root.addEventListener(
      "pointerdown",
      (event) => hasPieces() && event.button === 0 && this.#press(event),
    );
    root.addEventListener("pointermove", (event) =>
      hasPieces() ? this.#pull(event) : this.#hover(event),
    );
    root.addEventListener("pointerup", (event) => this.#release(event));
    root.addEventListener("pointercancel", () => this.#release({}));
    root.addEventListener("pointerleave", () => this.#aim(-1));
    root.addEventListener(
      "focusin",
      (event) => hasPieces() || this.#aim(Number(event.target.dataset.cell)),
    );
    root.addEventListener("focusout", () => this.#aim(-1));
  }

  /** The moves that the user may make now. */
  allow(legal) {
    this.#legal = legal;
    this.#release({});
    this.#aim(-1);
    this.cancel();
    this.board.cells.forEach((cell, index) =>
      cell.classList.toggle(
        "movable",
        legal.some((move) => move.from === index) || !!this.#placing(index),
      ),
    );
  }

  /** Whether there was a selection to drop. */
  cancel() {
    const had = this.selected !== null;
    if ($("#promotion")?.contains(document.activeElement)) this.board.focus();
    $("#promotion")?.remove();
    this.#select(null);
    return had;
  }

  #placing(cell) {
    const { style, width } = this.board.frame ?? {};
    if (style === "pieces" || cell < 0) return undefined;
    return this.#legal.find(({ to }) =>
      style === "stones" ? to % width === cell % width : to === cell,
    );
  }

  #hover(event) {
    if (event.pointerType === "mouse") this.#aim(this.board.cellAt(event));
  }

  #aim(cell) {
    const target = this.#placing(cell)?.to;
    this.board.cells.forEach((one, index) => one.classList.toggle("aimed", index === target));
  }

  #pick(cell, animate = true) {
    if (this.board.frame.style !== "pieces") {
      const move = this.#placing(cell);
      if (move) this.play(move.move);
      return;
    }
    const moves = this.#legal.filter(
      ({ from, to, rook }) => from === this.selected && (to === cell || rook === cell),
    );
    if (moves.length > 1) this.#offerPromotions(moves);
    else if (moves.length) this.play(moves[0].move, { animate });
    else
      this.#select(
        cell !== this.selected && this.#legal.some(({ from }) => from === cell) ? cell : null,
      );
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

  #press(event) {
    const cell = this.board.cellAt(event);
    const wasSelected = cell === this.selected;
    if (!wasSelected) this.#pick(cell);
    if (cell !== this.selected) return;
    this.#drag = {
      cell,
      wasSelected,
      press: event,
      man: this.board.cells[cell].querySelector(".man"),
    };
    this.board.root.setPointerCapture(event.pointerId);
  }

  #pull({ clientX, clientY }) {
    if (!this.#drag) return;
    const { man, press, cell } = this.#drag;
    if (Math.hypot(clientX - press.clientX, clientY - press.clientY) > DRAG_PIXELS)
      man.classList.add("dragged");
    if (!man.classList.contains("dragged")) return;
    const box = this.board.cells[cell].getBoundingClientRect();
    man.style.translate = `${clientX - box.x - box.width / 2}px ${clientY - box.y - box.height / 2}px`;
  }

  #release(event) {
    if (!this.#drag) return;
    const { man, cell, wasSelected } = this.#drag;
    const end = this.board.cellAt(event);
    this.#drag = null;
    man.classList.remove("dragged");
    man.style.translate = "";
    if (end !== cell || wasSelected) this.#pick(end, false);
  }

  #offerPromotions(moves) {
    const [x, y] = this.board.place(moves[0].to);
    const side = "wb"[this.board.frame.turn];
    const usesKeys = this.board.root.contains(document.activeElement);
    // The tap that opens the choice ends in a click on the queen, which is then under the finger.
    let isPressed = false;
    const buttons = [..."QNRB"].map((kind, place) => {
      const { move } = moves.find(({ promotion }) => promotion === kind);
      const attributes = {
        "aria-label": manName(side + kind),
        "--x": x,
        "--y": y ? y - place : place,
      };
      return html(
        "button",
        { ...attributes, onclick: ({ detail }) => (isPressed || !detail) && this.play(move) },
        pieceImage(side + kind),
      );
    });
    const press = (event) => {
      isPressed = true;
      if (event.target.id === "promotion") this.cancel();
    };
    const attributes = {
      id: "promotion",
      role: "group",
      "aria-label": "Promote to",
      onpointerdown: press,
    };
    this.board.root.after(html("div", attributes, buttons));
    if (usesKeys) buttons[0].focus();
  }
}
