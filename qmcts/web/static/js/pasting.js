// The dialog by which a position or a game comes in, and a game goes out as PGN.

import * as api from "./api.js";
import { $, copy, html } from "./dom.js";
import { sentence } from "./format.js";
import { lineOf } from "./session.js";

export function setUpPasting(session) {
  const [dialog, pasted, problem] = ["#position-dialog", "#pasted", "#paste-error"].map($);
  const refuse = (error) => (problem.textContent = sentence(error.message));
  // A link has a pasted game's moves and tags. Its comments and side lines are only in its text.
  const annotated = new Map();
  const load = (text) =>
    session.paste(text).then(() => {
      if (session.state.tags && /[{(]/.test(text)) annotated.set(gameKey(), text);
      dialog.close();
    }, refuse);
  const gameKey = () => JSON.stringify({ ...lineOf(session.state), ply: null });
  let offered;

  $("#set-up").addEventListener("click", () => {
    const { frame } = session;
    if (!frame) return;
    const example = ([words, text]) =>
      html("button", { type: "button", onclick: () => load(text) }, words);
    $("#paste-help").textContent = frame.paste_help;
    $("#examples").replaceChildren(...frame.examples.map(example));
    $("#export").hidden = !frame.has_pgn;
    problem.textContent = "";
    pasted.value = offered = frame.position;
    dialog.showModal();
    pasted.select();
  });
  pasted.form.addEventListener("submit", (event) => {
    event.preventDefault();
    // The text is only the position on show, so to load it would lose the moves around it.
    if (pasted.value.trim() === offered.trim()) dialog.close();
    else load(pasted.value);
  });
  pasted.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.shiftKey) return;
    event.preventDefault();
    pasted.form.requestSubmit();
  });
  $("#export").addEventListener("click", ({ target }) => {
    if (annotated.has(gameKey())) copy(target, annotated.get(gameKey()));
    else api.ask("pgn", lineOf(session.state)).then(({ pgn }) => copy(target, pgn), refuse);
  });
}
