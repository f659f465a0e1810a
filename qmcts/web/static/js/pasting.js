// The dialog by which a position comes in, and a game of chess goes out.

import { $, copy } from "./dom.js";
import { sentence } from "./format.js";
import { NEW_GAME } from "./link.js";

export function setUpPasting(session) {
  const [dialog, pasted, problem] = ["#position-dialog", "#pasted", "#paste-error"].map($);
  // A pasted position is for study: the engine must not move in it at once.
  const load = (start) =>
    session.load({ ...NEW_GAME, start, side: "both" }, { push: true }).then(
      () => dialog.close(),
      (error) => (problem.textContent = sentence(error.message)),
    );

  $("#set-up").addEventListener("click", () => {
    if (!session.frame) return;
    $("#paste-help").textContent = session.frame.paste_help;
    problem.textContent = "";
    pasted.value = session.frame.position;
    dialog.showModal();
    pasted.select();
  });
  pasted.form.addEventListener("submit", (event) => {
    event.preventDefault();
    load(pasted.value);
  });
  pasted.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.shiftKey) return;
    event.preventDefault();
    pasted.form.requestSubmit();
  });
  $("#endings").addEventListener("click", ({ target }) => target.value && load(target.value));
  $("#export").addEventListener("click", ({ target }) => copy(target, asPgn(session.frame)));
}

/** The game up to the position on show. */
function asPgn({ start, names, first_ply, ply, result, turn }) {
  const outcome = result === null ? "*" : result === 0.5 ? "1/2-1/2" : ["0-1", "1-0"][turn];
  const tags = { Result: outcome, ...(start && { SetUp: "1", FEN: start }) };
  const moves = names.slice(0, ply).map((name, place) => {
    const [number, isBlacks] = [((first_ply + place) >> 1) + 1, (first_ply + place) % 2];
    return !isBlacks ? `${number}. ${name}` : place ? name : `${number}... ${name}`;
  });
  const header = Object.entries(tags).map(([name, value]) => `[${name} "${value}"]\n`);
  return `${header.join("")}\n${[...moves, outcome].join(" ")}\n`;
}
