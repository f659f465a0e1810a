// Around the grid: a game's text if it has no grid, its captions, its dice, and moves as buttons.

import { $, enable, html, refill, show } from "./dom.js";

/** `play(move)` is null while the user may not move. */
export function drawTable(frame, flipped, play) {
  show($("#frame"), frame.text === null);
  $("#text").hidden = frame.text === null;
  $("#text").textContent = frame.text;
  $("#text").classList.toggle("one-line", !frame.text?.includes("\n"));
  $("#text").style.setProperty("--letters", longestLine(frame.text ?? ""));
  [$("#near"), $("#far")].forEach((line, place) => {
    const side = flipped ? 1 - place : place;
    line.hidden = !frame.captions || (frame.is_solo && side === 1);
    line.classList.toggle("moving", side === frame.turn && !frame.ending);
    line.replaceChildren(
      html("span", { class: "stone", "data-side": side }),
      html("b", {}, frame.sides[side]),
      html("span", {}, frame.captions?.[side]),
    );
  });
  drawDice(frame);
  const buttons = frame.legal
    .filter(({ to }) => to === undefined)
    .map(({ move, name }) => {
      const attributes = { value: move, class: frame.is_forced ? "primary" : null };
      const button = html("button", { ...attributes, onclick: () => play?.(move) }, name);
      enable(button, play);
      return button;
    });
  refill($("#buttons"), buttons);
  $("#tray").classList.toggle("with-dice", frame.dice !== "");
}

const longestLine = (text) => Math.max(...text.split("\n").map(({ length }) => length));

/** Those that the mover has rolled, or else those that the last move rolled. */
function drawDice(frame) {
  const { shown_dice, sides, turn, history, ply, legal, is_forced } = frame;
  const last = history[ply - 1];
  const dice = shown_dice.length ? shown_dice : (last?.roll ?? []);
  const total = shown_dice.reduce((sum, die) => sum + die, 0);
  const rolled = shown_dice.length ? `rolled ${total}` : "";
  const must = is_forced ? `must ${legal[0].name}` : "";
  const now = [rolled, must].filter(Boolean).join(" and ");
  const throwKey = `${[frame.entry, frame.start, ply, dice]}`;
  if ($("#dice").dataset.throw !== throwKey) {
    const die = (shows) => html("span", { class: "die", "data-shows": shows }, `${shows}`);
    $("#dice").replaceChildren(...dice.map(die));
    $("#dice").dataset.throw = throwKey;
  }
  $("#roll").replaceChildren(
    now && html("b", {}, `${sides[turn]} ${now}`),
    last && (frame.dice || last.is_forced) ? html("span", {}, told(last, frame)) : "",
  );
}

function told({ side, name, rolled, roll, is_forced }, { sides, turn, is_solo, ending }) {
  const before = rolled === null ? "" : `rolled ${rolled} and `;
  const after = roll ? ` and rolled ${roll.join(", ")}` : "";
  const again = side === turn && !is_solo && !ending ? ", and goes again" : "";
  return `${is_solo ? "The player" : sides[side]} ${before}${is_forced ? "had to" : "played"} ${name}${after}${again}`;
}
