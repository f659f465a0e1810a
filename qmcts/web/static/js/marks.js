// Each move's value, drawn on the board.

import { $, html, svg } from "./dom.js";
import { glyph } from "./review.js";

const MOST_ARROWS = 3;
// A lead of this many centipawns fills about three quarters of the gauge.
const POINTS_TO_LEAD = 270;

const tone = (arm) => arm.proof ?? (arm.set_aside ? "aside" : "open");

/**
 * `arms` are best first. `pointed` is a move to single out, and `hinted` one to name. `selected` is
 * the cell of a lifted man, and `judged` the review of the move that led here.
 */
export function drawMarks(board, arms, { pointed, hinted, selected, judged }) {
  document.querySelectorAll("#play :is(.mark, .tag, .glyph)").forEach((mark) => mark.remove());
  const { width, height, one_touch, last } = board.frame;
  const legal = new Map(board.frame.legal.map((move) => [move.move, move]));
  const known = arms.filter(
    (arm) => legal.has(arm.move) && (arm.bar !== null || arm === arms[0] || arm.move === pointed),
  );
  const emphasis = (arm) =>
    `${arm === arms[0] ? "best" : ""} ${arm.move === pointed ? "pointed" : ""} ${arm.move === hinted ? "hinted" : ""}`;
  const tag = (arm, text = arm.label) =>
    html("span", { class: `tag ${arm.label ? tone(arm) : "alone"} ${emphasis(arm)}` }, text);
  const carried = known.filter((arm) => "from" in legal.get(arm.move));
  const leading = leadingArms(carried, one_touch ? 1 : MOST_ARROWS, pointed);
  const arrows = [];
  for (const arm of known) {
    const { from, to, name, move } = legal.get(arm.move);
    if (to === undefined) {
      const button = [...$("#buttons").children].find(({ value }) => value === move);
      if (arm.label || move === hinted) button?.append(tag(arm, arm.label || "hint"));
    } else if (from === undefined) {
      const cell = board.cells[to];
      if (cell.querySelector(".mark, .tag")) continue;
      if (!arm.label) cell.append(tag(arm, `Play ${name}`));
      else cell.append(cell.querySelector(".man, .text") ? tag(arm) : dial(arm, emphasis(arm)));
    } else {
      const isLeading = selected === null && leading.includes(arm);
      const cell = board.cells[one_touch ? from : to];
      if (isLeading) arrows.unshift(arrow(board.place(from), board.place(to), emphasis(arm)));
      if ((isLeading || one_touch || from === selected) && arm.label && !cell.querySelector(".tag"))
        cell.append(tag(arm));
    }
  }
  if (judged?.judgement) {
    const { from, to } = judged.best_route ?? {};
    if (last) board.cells[last.to].append(glyph(judged.judgement));
    if (from !== undefined) arrows.unshift(arrow(board.place(from), board.place(to), "better"));
    else if (to !== undefined)
      board.cells[to].append(html("span", { class: "tag better" }, "better"));
  }
  $("#arrows").setAttribute("viewBox", `0 0 ${width} ${height}`);
  $("#arrows").replaceChildren(...arrows);
}

/** The one that is pointed at, or else the best few that are worth playing. */
function leadingArms(arms, most, pointed) {
  if (pointed) return arms.filter((arm) => arm.move === pointed);
  const isRival = (arm) => arms[0].proof !== "win" && arm.proof !== "loss" && !arm.set_aside;
  return arms.filter((arm, place) => place === 0 || (place < most && isRival(arm)));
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

/** The bar beside the board. `reviewed` is the first side's score, where there is no analysis. */
export function drawGauge(frame, analysis, reviewed, flipped) {
  const own = frame.result ?? prospects(analysis);
  const share = own === null ? reviewed : frame.turn ? 1 - own : own;
  const gauge = $("#gauge");
  gauge.classList.toggle("unknown", share === undefined);
  gauge.classList.toggle("flipped", flipped);
  if (share !== undefined) gauge.style.setProperty("--share", share);
}
