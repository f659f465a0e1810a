// The grid of any game: its cells and men, and a cursor for the keyboard.

import { html, wantsCalm } from "./dom.js";

const KINDS = { P: "pawn", N: "knight", B: "bishop", R: "rook", Q: "queen", K: "king" };
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export const manName = (man) => `${man[0] === "w" ? "white" : "black"} ${KINDS[man[1]]}`;

export const pieceImage = (man) =>
  html("img", { class: "man", src: `pieces/${man}.svg`, alt: "", draggable: "false" });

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
    const isAlike =
      before?.kind === frame.kind && before.width === frame.width && before.height === frame.height;
    const isTurned = flipped !== this.flipped;
    Object.assign(this, { frame, flipped });
    if (!isAlike || isTurned) this.#build();
    this.cells.forEach((cell, index) => {
      const man = frame.cells[index];
      if (cell.dataset.man !== man) {
        cell.dataset.man = man;
        cell.querySelector(".man")?.remove();
        if (man)
          cell.prepend(frame.style === "pieces" ? pieceImage(man) : html("span", { class: "man" }));
      }
      cell.classList.toggle("last", index === frame.last?.to || index === frame.last?.from);
      cell.classList.toggle("marked", frame.marked.includes(index));
      cell.setAttribute("aria-label", this.#describe(index));
    });
    this.root.dataset.turn = "XO"[frame.turn];
    if (animate && isAlike && frame.last && frame.ply === before.ply + 1 && !wantsCalm())
      this.#animate();
  }

  #build() {
    const { style, width, height } = this.frame;
    const hadFocus = this.root.contains(document.activeElement);
    const first = { pieces: this.flipped ? 12 : 52, stones: width >> 1, marks: 4 }[style];
    this.cells = this.frame.cells.map((_, index) =>
      html("div", {
        role: "gridcell",
        class: "cell",
        tabindex: index === first ? 0 : -1,
        "data-cell": index,
      }),
    );
    const rows = Array.from({ length: height }, () => html("div", { role: "row" }));
    this.cells.forEach((cell, index) => {
      const [x, y] = this.place(index);
      const name = this.#name(index);
      rows[y][this.flipped ? "prepend" : "append"](cell);
      cell.dataset.name = name;
      if (style === "pieces") {
        cell.classList.toggle("dark", (x + y) % 2 === 1);
        if (x === 0) cell.append(html("span", { class: "rank" }, name[1]));
        if (y === 7) cell.append(html("span", { class: "file" }, name[0]));
      } else if (style === "marks" || y === height - 1)
        cell.append(html("span", { class: "file" }, name));
    });
    this.root.replaceChildren(...rows);
    document.body.dataset.style = style;
    document.body.style.setProperty("--columns", width);
    document.body.style.setProperty("--rows", height);
    if (hadFocus) this.focus();
  }

  #name(cell) {
    const { style, width } = this.frame;
    if (style === "pieces") return "abcdefgh"[cell % 8] + (8 - (cell >> 3));
    return String(1 + (style === "stones" ? cell % width : cell));
  }

  #describe(cell) {
    const { style, width, height, cells, sides } = this.frame;
    const man = cells[cell];
    const holds = !man ? "empty" : style === "pieces" ? manName(man) : sides["XO".indexOf(man)];
    const row = style === "stones" ? ` row ${height - Math.floor(cell / width)}` : "";
    return `${{ pieces: "", stones: "column ", marks: "cell " }[style]}${this.#name(cell)}${row}, ${holds}`;
  }

  #step(cell, right, down) {
    const [x, y] = this.place(cell);
    const next = this.cells.findIndex(
      (_, other) => `${this.place(other)}` === `${[x + right, y + down]}`,
    );
    if (next >= 0) this.focus(next);
  }

  #animate() {
    const { style, last } = this.frame;
    const cell = this.cells[last.to];
    const [x, y] = this.place(last.to);
    const [fromX, fromY] = style === "pieces" ? this.place(last.from) : [x, -1];
    const [start, timing] =
      style === "marks"
        ? [{ scale: 0.5, opacity: 0 }, { duration: 140 }]
        : [
            {
              translate: `${(fromX - x) * cell.offsetWidth}px ${(fromY - y) * cell.offsetHeight}px`,
            },
            style === "pieces"
              ? { duration: 170, easing: "ease-out" }
              : { duration: 120 + 35 * y, easing: "ease-in" },
          ];
    cell.querySelector(".man")?.animate([{ ...start, offset: 0 }], timing);
  }
}
