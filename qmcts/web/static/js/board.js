// The grid of any game: its cells and men, and a cursor for the keyboard.

import { html, wantsCalm } from "./dom.js";

const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const SLIDE = { duration: 190, easing: "ease-out" };

/** What stands on a square, in words. */
export const contents = ({ side, text }, sides) =>
  side === null ? text || "empty" : `${sides[side]} ${text}`.trim();

export function drawMan({ side, text, picture }) {
  if (picture)
    return html("img", { class: "man", src: `pieces/${picture}.svg`, alt: "", draggable: "false" });
  const letters = Math.max(1, ...text.split(" ").map((word) => [...word].length));
  const kind = side === null ? "text" : "man";
  return html("span", { class: kind, "data-side": side, "--letters": letters }, text);
}

const shapeOf = (frame) => `${[frame?.entry, frame?.width, frame?.height]}`;

export class Board {
  cells = [];
  frame = null;
  flipped = false;

  /** `pick(cell)` hears of Enter or Space on a cell. */
  constructor(root, pick) {
    this.root = root;
    root.addEventListener("keydown", (event) => {
      const cell = this.cells.indexOf(event.target);
      if (cell < 0 || event.altKey || event.ctrlKey || event.metaKey) return;
      if (event.key in STEPS) this.#step(cell, ...STEPS[event.key]);
      else if (event.key === "Enter" || event.key === " ") pick(cell);
      else return;
      event.preventDefault();
      event.stopPropagation();
    });
    // A click leaves the arrow keys to the list of moves.
    root.addEventListener("mousedown", (event) => {
      event.preventDefault();
      document.activeElement.blur();
    });
  }

  /** The column and row at which a cell is seen. */
  place(cell) {
    const seen = this.flipped ? this.cells.length - 1 - cell : cell;
    return [seen % this.frame.width, Math.floor(seen / this.frame.width)];
  }

  cellAt({ clientX, clientY }) {
    return this.cells.findIndex((cell) => {
      const box = cell.getBoundingClientRect();
      return (
        clientX >= box.left && clientX < box.right && clientY >= box.top && clientY < box.bottom
      );
    });
  }

  focus(cell = this.cells.findIndex((one) => one.tabIndex === 0)) {
    this.cells.forEach((one, index) => (one.tabIndex = index === cell ? 0 : -1));
    this.cells[cell]?.focus();
  }

  draw(frame, flipped, { animate = true } = {}) {
    const before = this.frame;
    const isAlike = shapeOf(before) === shapeOf(frame) && flipped === this.flipped;
    Object.assign(this, { frame, flipped });
    if (!isAlike) this.#build();
    this.cells.forEach((cell, index) => {
      const square = frame.squares[index];
      const name = this.#name(index);
      if (!isAlike || JSON.stringify(square) !== JSON.stringify(before.squares[index]))
        cell.replaceChildren(...this.#parts(index).filter(Boolean));
      Object.assign(cell.dataset, { name, ground: square?.ground ?? "gap" });
      cell.dataset.side = square?.side ?? "";
      cell.classList.toggle("last", index === frame.last?.to || index === frame.last?.from);
      cell.classList.toggle("marked", frame.marked.includes(index));
      cell.setAttribute("aria-label", square ? this.#describe(index, name) : "off the board");
    });
    this.root.dataset.turn = frame.turn;
    if (animate && isAlike && frame.last && frame.ply === before.ply + 1 && !wantsCalm())
      this.#animate();
  }

  #build() {
    const { style, width, height, squares, legal } = this.frame;
    const hadFocus = this.root.contains(document.activeElement);
    const middle = legal[legal.length >> 1];
    const first = middle?.from ?? middle?.to ?? squares.findIndex(Boolean);
    this.cells = squares.map((_, index) =>
      html("div", {
        role: "gridcell",
        class: "cell",
        tabindex: index === first ? 0 : -1,
        "data-cell": index,
      }),
    );
    const rows = Array.from({ length: height }, () => html("div", { role: "row" }));
    this.cells.forEach((cell, index) => {
      const [, y] = this.place(index);
      cell.style.setProperty("--y", y);
      rows[y][this.flipped ? "prepend" : "append"](cell);
    });
    this.root.replaceChildren(...rows);
    document.body.dataset.style = style;
    document.body.style.setProperty("--columns", width);
    document.body.style.setProperty("--rows", height);
    if (hadFocus) this.focus();
  }

  /** The names of a cell's column and row, where the board has any. */
  #edges(cell) {
    const { width, columns, rows } = this.frame;
    return [columns[cell % width] ?? "", rows[Math.floor(cell / width)] ?? ""];
  }

  #name(cell) {
    const square = this.frame.squares[cell];
    return square ? square.name || this.#edges(cell).join("") || `${cell + 1}` : "";
  }

  #parts(cell) {
    const square = this.frame.squares[cell];
    const [[x, y], [column, row]] = [this.place(cell), this.#edges(cell)];
    return [
      square && (square.side !== null || square.text) && drawMan(square),
      square?.name && html("span", { class: "name" }, square.name),
      row && x === 0 && html("span", { class: "row-name" }, row),
      column && y === this.frame.height - 1 && html("span", { class: "column-name" }, column),
    ];
  }

  #describe(cell, name) {
    const { width, height, squares, sides } = this.frame;
    const [column, row] = this.#edges(cell);
    const where =
      column && !row ? `column ${column} row ${height - Math.floor(cell / width)}` : name;
    return `${where}, ${contents(squares[cell], sides)}`;
  }

  /** To the next square that way, over any gap. */
  #step(cell, right, down) {
    const { width, height, squares } = this.frame;
    const [x, y] = this.place(cell);
    for (let steps = 1; steps < Math.max(width, height); steps++) {
      const wanted = `${[x + steps * right, y + steps * down]}`;
      const next = squares.findIndex((one, other) => one && `${this.place(other)}` === wanted);
      if (next >= 0) return this.focus(next);
    }
  }

  /** A man slides from its old cell. A new one arrives as the board's style has it. */
  #animate() {
    const { from, to } = this.frame.last;
    const cell = this.cells[to];
    const man = cell.querySelector(".man");
    if (from === undefined) return man?.classList.add("arriving");
    const [[x, y], [fromX, fromY]] = [this.place(to), this.place(from)];
    const translate = `${(fromX - x) * cell.offsetWidth}px ${(fromY - y) * cell.offsetHeight}px`;
    man?.animate([{ translate, zIndex: 5, offset: 0 }], SLIDE);
  }
}
