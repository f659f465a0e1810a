// Beside the board: the value of each move, and the moves so far.

import { $, html, refill } from "./dom.js";
import { calls, count, counted } from "./format.js";
import { GLYPHS } from "./review.js";

const account = ({ analysis, perspective }) =>
  `${analysis.reason}, after ${calls(analysis.calls)}` +
  (perspective?.search_calls ? ` (${count(perspective.search_calls)} to search)` : "") +
  (analysis.depth ? `, ${counted(analysis.depth, "half-move")} deep` : "");

/** What the engine's choice of a move cost, and what other selectors would have needed. */
export function drawAccounts(study, reply) {
  const { analysis } = study;
  const perspective = (one) =>
    one.perspective ? html("span", { class: "perspective" }, one.perspective.sentence) : "";
  $("#method").replaceChildren(
    ...(analysis
      ? [
          `${analysis.name}: ${account(study)}. `,
          perspective(study),
          ` By ${analysis.method}. ${analysis.notes.join(" ")}`,
        ]
      : []),
  );
  const played = reply?.analysis;
  $("#reply").replaceChildren(
    ...(played
      ? [`The engine played ${played.name}: ${account(reply)}. `, perspective(reply)]
      : []),
  );
  $("#reply").title = played ? `${played.player}: ${played.method}` : "";
}

/** `point(move)` hears which row is under the pointer or has the focus. */
export function drawValues(analysis, absence, play, point) {
  $("#unit").textContent = analysis?.arms.length
    ? `${analysis.unit}.${analysis.arms.some((arm) => arm.set_aside) ? " Grey figures are rough." : ""}`
    : analysis
      ? "This player values no moves."
      : absence;
  const rows = (analysis?.arms ?? []).map((arm, place) => {
    const [name, ...line] = arm.line;
    const error = arm.set_aside
      ? ", but the search set it aside early, so that may be too high"
      : arm.stderr
        ? ` ± ${arm.stderr.toPrecision(2)}`
        : "";
    return html(
      "button",
      {
        class: `value ${arm.proof ?? "open"} ${place ? "" : "best"} ${arm.set_aside ? "aside" : ""}`,
        title:
          arm.bar === null
            ? null
            : `p = ${Number(arm.p.toPrecision(5))}${error}. ${arm.line.join(" ")}`,
        "--bar": arm.bar ?? 0,
        onclick: () => play(arm.move),
        onpointerenter: () => point(arm.move),
        onfocus: () => point(arm.move),
        onpointerleave: () => point(null),
        onblur: () => point(null),
      },
      html("b", {}, name),
      html(
        "span",
        { class: "bar" },
        html(
          "span",
          {},
          arm.bar === null ? "not searched" : line.length ? `then ${line.join(" ")}` : "",
        ),
      ),
      html("span", { class: "label" }, arm.label),
    );
  });
  refill($("#values"), rows);
}

/** A row for each round, and in it a cell for each side's moves. `reviewed` adds judgements. */
export function drawMoves(frame, reviewed, jump) {
  const rows = [];
  let turn;
  frame.history.forEach(({ name, side, rolled, roll }, place) => {
    const isNewTurn = frame.is_solo || side !== frame.history[place - 1]?.side;
    if (!place || (isNewTurn && side === 0)) {
      const number = `${(frame.first_ply >> 1) + rows.length + 1}.`;
      rows.push(html("li", {}, html("span", {}, number), side ? html("span", {}, "…") : null));
    }
    if (isNewTurn) rows.at(-1).append((turn = html("div")));
    const judgement = reviewed[place]?.judgement;
    const attributes = {
      class: judgement,
      title: judgement,
      "aria-current": place + 1 === frame.ply ? "step" : null,
      tabindex: -1,
      onclick: () => jump(place + 1),
    };
    const die = (number, when) =>
      html("span", { class: `pip ${when}`, title: "rolled" }, `${number}`);
    const before = rolled !== null && die(rolled, "before");
    const after = (roll ?? []).map((number) => die(number, "after"));
    turn.append(html("button", attributes, before, name, GLYPHS[judgement], after));
  });
  const list = $("#moves");
  refill(list, rows);
  if (list.dataset.shown !== `${[frame.ply, frame.moves.length]}`) centreCurrentMove();
  list.dataset.shown = [frame.ply, frame.moves.length];
}

export function centreCurrentMove() {
  const list = $("#moves");
  list.scrollTop = (list.querySelector("[aria-current]")?.offsetTop ?? 0) - list.clientHeight / 2;
}
