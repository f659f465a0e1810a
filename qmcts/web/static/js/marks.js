// Each move's value, drawn on the board.

import { $, html, svg } from "./dom.js";

const MOST_ARROWS = 3;
// A lead of this many centipawns fills about three quarters of the gauge.
const POINTS_TO_LEAD = 270;

const tone = (arm) => arm.proof ?? (arm.set_aside ? "aside" : "open");

/** `arms` are best first. `pointed` is a move to single out; `selected`, the cell of a lifted piece. */
export function drawMarks(board, arms, { pointed, selected, isHint }) {
  board.root.querySelectorAll(".mark, .tag").forEach((mark) => mark.remove());
  const legal = new Map(board.frame.legal.map((move) => [move.move, move]));
  const known = arms.filter(
    (arm) => legal.has(arm.move) && (arm.bar !== null || arm === arms[0] || arm.move === pointed),
  );
  const emphasis = (arm) =>
    `${arm === arms[0] ? "best" : ""} ${arm.move === pointed ? "pointed" : ""} ${isHint && arm === arms[0] ? "hinted" : ""}`;
  const arrows = [];
  if (board.frame.style !== "pieces") {
    for (const arm of known) board.cells[legal.get(arm.move).to].append(dial(arm, emphasis(arm)));
  } else {
    const shown =
      selected !== null
        ? known.filter((arm) => legal.get(arm.move).from === selected)
        : pointed
          ? known.filter((arm) => arm.move === pointed)
          : known.filter(
              (arm, place) =>
                place === 0 ||
                (place < MOST_ARROWS &&
                  known[0].proof !== "win" &&
                  arm.proof !== "loss" &&
                  !arm.set_aside),
            );
    for (const arm of shown) {
      const { from, to } = legal.get(arm.move);
      if (selected === null)
        arrows.unshift(arrow(board.place(from), board.place(to), emphasis(arm)));
      if (arm.label && !board.cells[to].querySelector(".tag")) {
        board.cells[to].append(
          html("span", { class: `tag ${tone(arm)} ${emphasis(arm)}` }, arm.label),
        );
      }
    }
  }
  $("#arrows").replaceChildren(...arrows);
}

/** A ring that is fuller for a better move. */
function dial(arm, emphasis) {
  const [, word, rest] = arm.label.match(/^(\S*) ?(.*)$/);
  const attributes = { class: `mark ${tone(arm)} ${emphasis}`, "--bar": arm.bar ?? 0 };
  return html("span", attributes, html("b", {}, word), rest && html("small", {}, rest));
}

function arrow([x, y], [toX, toY], emphasis) {
  const length = Math.hypot(toX - x, toY - y) - 0.12;
  const half = emphasis.trim() ? 0.085 : 0.055;
  const [neck, wing] = [length - 4 * half, 2.8 * half];
  return svg("path", {
    class: emphasis,
    d: `M0.25 ${-half}H${neck}V${-wing}L${length} 0L${neck} ${wing}V${half}H0.25Z`,
    transform: `translate(${x + 0.5} ${y + 0.5}) rotate(${(Math.atan2(toY - y, toX - x) * 180) / Math.PI})`,
  });
}

/** From 0 to 1 for the side to move, or null if p does not say who is ahead. */
function prospects(analysis) {
  const best = analysis?.arms[0];
  if (!best) return null;
  if (best.proof) return { win: 1, draw: 0.5, loss: 0 }[best.proof];
  if (best.points !== null) return 1 / (1 + Math.exp(-best.points / POINTS_TO_LEAD));
  return analysis.reward_kind === "two-sided" ? best.p : null;
}

/** The bar beside the board: the share of the side at the bottom. */
export function drawGauge(frame, analysis, flipped) {
  const own = frame.result ?? prospects(analysis);
  const gauge = $("#gauge");
  gauge.classList.toggle("unknown", own === null);
  gauge.classList.toggle("flipped", flipped);
  if (own !== null) gauge.style.setProperty("--share", frame.turn ? 1 - own : own);
}
