// The review of a game: its value as a graph, the verdict on one move, and each side's summary.

import { $, enable, html, refill, show, svg } from "./dom.js";
import { percent } from "./format.js";

export const GLYPHS = { inaccuracy: "?!", mistake: "?", blunder: "??" };
const PLURALS = { inaccuracy: "inaccuracies", mistake: "mistakes", blunder: "blunders" };
const MARGIN = 0.06;

export const glyph = (judgement) =>
  html("span", { class: `glyph ${judgement}` }, GLYPHS[judgement]);

const capitalised = (word) => word[0].toUpperCase() + word.slice(1);

function signed(share) {
  const size = percent(Math.abs(share), 1);
  return (parseFloat(size) ? (share < 0 ? "−" : "+") : "") + size;
}

/** The first side's expected score at the start, and after each move and its roll. */
export function scores(moves) {
  const forFirst = (side, value) => (side ? 1 - value : value);
  const after = moves.map(({ side, value, luck }) => forFirst(side, value + (luck ?? 0)));
  return moves.length ? [forFirst(moves[0].side, moves[0].best_value), ...after] : [];
}

/** From the bottom of the graph, which leaves a margin for a sure win. */
const height = (score) => MARGIN + (1 - 2 * MARGIN) * score;

export class ReviewView {
  #frame = null;

  /** `jump(ply)` shows the position after so many moves. */
  constructor(jump) {
    this.jump = jump;
    const graph = $("#graph");
    const plyAt = ({ clientX }) => {
      const { left, width } = graph.getBoundingClientRect();
      const share = Math.max(0, Math.min(1, (clientX - left) / width));
      return Math.round(share * this.#frame.moves.length);
    };
    graph.addEventListener("click", (event) => jump(plyAt(event)));
    graph.addEventListener("pointermove", (event) => {
      const ply = plyAt(event);
      graph.style.setProperty("--pointed", ply / this.#frame.moves.length);
      if (event.buttons && event.pointerType === "mouse" && ply !== this.#frame.ply) jump(ply);
    });
  }

  /** `study` is null while there is no review. */
  draw(frame, study) {
    show($("#review"), !!study, $("#start-review"));
    $("#start-review").setAttribute("aria-pressed", !!study);
    enable($("#start-review"), frame.moves.length);
    if (!study) return;
    this.#frame = frame;
    const { moves = [], sides = [] } = study;
    const total = frame.moves.length;
    Object.assign($("#progress"), { hidden: !!study.done, max: total, value: moves.length });
    $("#reviewed").textContent = study.done ? "" : `${moves.length} of ${total} moves`;
    this.#graph(frame, moves);
    this.#verdict(frame, moves[frame.ply - 1]);
    this.#summary(frame, moves, sides);
  }

  #graph(frame, moves) {
    const [values, total] = [scores(moves), frame.moves.length];
    const points = values.map((value, ply) => `${ply},${1 - height(value)}`).join(" ");
    const end = Math.max(0, values.length - 1);
    // Each side's colour fills the part of the area that is on its own half.
    const area = (name, top) => [
      svg("clipPath", { id: `${name}-half` }, svg("rect", { y: top, width: total, height: 0.5 })),
      svg("polygon", {
        class: name,
        points: `0,0.5 ${points} ${end},0.5`,
        "clip-path": `url(#${name}-half)`,
      }),
    ];
    const dot = (name, ply) =>
      html("span", { class: `dot ${name}`, "--x": ply / total, "--y": height(values[ply]) });
    const graph = $("#graph");
    graph.replaceChildren(
      svg(
        "svg",
        { viewBox: `0 0 ${total} 1`, preserveAspectRatio: "none" },
        area("first", 0),
        area("second", 0.5),
        svg("line", { x2: total, y1: 0.5, y2: 0.5 }),
        svg("polyline", { points }),
      ),
      html("span", { class: "cursor", "--x": frame.ply / total }),
      ...moves.filter((move) => move.judgement).map((move) => dot(move.judgement, move.ply)),
    );
    const value = frame.ply in values ? `, ${percent(values[frame.ply])}` : "";
    graph.setAttribute("aria-valuemax", total);
    graph.setAttribute("aria-valuenow", frame.ply);
    graph.setAttribute("aria-valuetext", `${frame.names[frame.ply - 1] ?? "the start"}${value}`);
    const whose = frame.is_solo ? "The expected payoff" : `${frame.sides[0]}'s expected score`;
    $("#graph-key").textContent = `${whose}, move by move. Pick a point to go there.`;
  }

  #verdict(frame, move) {
    if (!move) {
      const text = frame.ply ? "This move has not been reviewed yet." : "The start of the game.";
      return refill($("#judged"), [text]);
    }
    const { name, judgement, side, value, best_value, best_name, luck, ply } = move;
    const digits = luck === null ? 0 : 1;
    const [own, most] = [value, best_value].map((share) => percent(share, digits));
    const isBest = !judgement && (move.move === move.best || own === most);
    const sound = move.is_only ? "is the only move" : isBest ? "is best" : "changes little";
    const article = judgement === "inaccuracy" ? "an" : "a";
    const quality = judgement ? `is ${article} ${judgement}` : sound;
    const better = html(
      "button",
      { class: "link", title: "Go to the position before", onclick: () => this.jump(ply - 1) },
      best_name,
    );
    refill($("#judged"), [
      html("b", { class: judgement }, `${name}${GLYPHS[judgement] ?? ""} ${quality}.`),
      ` It leaves ${frame.is_solo ? "you" : frame.sides[side]} ${own}`,
      luck ? `, or ${percent(value + luck, digits)} after the next roll.` : ".",
      ...(isBest ? [] : [" Best was ", better, `, with ${most}.`]),
    ]);
  }

  #summary(frame, moves, summaries) {
    const sides = frame.sides.slice(0, frame.is_solo ? 1 : 2);
    const row = (title, figure) =>
      html(
        "tr",
        {},
        html("th", { scope: "row" }, title),
        sides.map((_, side) =>
          html("td", {}, summaries[side] ? figure(summaries[side], side) : "–"),
        ),
      );
    // A count leads to the next such move, and from the last round to the first.
    const tally = (judgement, plural) => (summary, side) => {
      const own = moves.filter((move) => move.side === side && move.judgement === judgement);
      const next = own.find(({ ply }) => ply > frame.ply) ?? own[0];
      if (!next) return "0";
      const attributes = { class: `link ${judgement}`, title: `Go to the next ${judgement}` };
      return html("button", { ...attributes, onclick: () => this.jump(next.ply) }, summary[plural]);
    };
    const heads = sides.map((name, side) =>
      html("th", { scope: "col" }, html("span", { class: "stone", "data-side": side }), name),
    );
    const hasLuck = frame.dice !== "";
    refill(
      $("#summary"),
      [
        html("tr", {}, html("td"), heads),
        ...Object.entries(PLURALS).map(([judgement, plural]) =>
          row([glyph(judgement), capitalised(plural)], tally(judgement, plural)),
        ),
        row("Average loss", (one) => percent(one.mean_loss ?? 0, 1)),
        hasLuck && row("Skill: total loss", (one) => signed(-one.total_loss)),
        hasLuck && row("Luck of the dice", (one) => signed(one.luck ?? 0)),
      ].filter(Boolean),
    );
  }
}
