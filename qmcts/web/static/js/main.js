// The buttons, the dialogs and the keys.

import * as api from "./api.js";
import { $, copy, html } from "./dom.js";
import * as link from "./link.js";
import { setUpPasting } from "./pasting.js";
import { Session } from "./session.js";
import { setUpTheme } from "./theme.js";
import { View } from "./view.js";

const KEYS = {
  n: "#new",
  u: "#undo",
  h: "#hint",
  f: "#flip",
  p: "#set-up",
  a: "#analyse",
  r: "#replay",
  v: "#start-review",
  "?": "#help",
  ArrowLeft: "#back",
  ArrowRight: "#next",
  Home: "#first",
  End: "#last",
};

const session = new Session((what, options) => view.draw(what, options));
const view = new View(session);
const on = (selector, type, listener) =>
  $(selector).addEventListener(type, (event) => session.frame && listener(event));
const click = (selector, listener) =>
  on(selector, "click", (event) => $(selector).ariaDisabled !== "true" && listener(event));

click("#games", ({ target }) => {
  const { game } = target.dataset;
  if (!game || game === session.frame.entry) return;
  const side = session.state.side === "both" ? "both" : "first";
  const fresh = { ...link.NEW_GAME, game, side, player: "", flipped: "no" };
  session.go(link.recall(game) ?? fresh, { push: true });
});
click("#new", () => session.go(link.NEW_GAME, { push: true }));
click("#undo", () => session.undo());
click("#hint", () => session.ask("hint"));
click("#ask", () => session.ask("race"));
click("#again", () => session.again());
click("#start-review", () => {
  session.toggleReview();
  if (session.isReviewed) $("#judged").scrollIntoView({ block: "nearest" });
});
click("#end-review", () => session.toggleReview());
click("#resume", () => session.go({ player: "" }));
click("#restore", () => history.back());
click("#flip", () => {
  if (session.frame.flips) session.go({ flipped: session.state.flipped === "no" ? "yes" : "no" });
});
click("#first", () => session.step(-Infinity));
click("#back", () => session.step(-1));
click("#next", () => session.step(1));
click("#last", () => session.step(Infinity));
click("#help", () => $("#help-dialog").showModal());
for (const button of document.querySelectorAll(".dismiss")) {
  button.addEventListener("click", () => session.dismiss());
}
$("#retry").addEventListener("click", () => session.again());
click("#share", ({ target }) => copy(target, location.href));

on("#side", "change", ({ target }) => session.go({ side: target.value, flipped: "no" }));
on("#level", "change", ({ target }) => {
  $("#player").value = "";
  session.go({ level: target.value, player: "" });
});
on("#player", "change", ({ target }) => session.go({ player: target.value.trim() }));
on("#arms", "change", ({ target }) => session.go({ arms: target.value }));
on("#analyse", "change", ({ target }) => {
  session.asked.clear();
  session.go({ analyse: target.checked ? "on" : "off" });
});
$("#typed").addEventListener("submit", async (event) => {
  event.preventDefault();
  const input = $("#typed input");
  const text = input.value.trim();
  if (text && (await session.play(text)) && input.value.trim() === text) input.value = "";
});

setUpPasting(session);
for (const button of document.querySelectorAll("[data-close]")) {
  button.addEventListener("click", () => button.closest("dialog").close());
}

on("html", "keydown", (event) => {
  const { key, target } = event;
  if (event.altKey || event.ctrlKey || event.metaKey || $("dialog[open]")) return;
  if (key === "Escape") return view.input.cancel() || target.blur();
  if (target.matches("input:not([type=checkbox]), select")) return;
  if (key in KEYS) $(KEYS[key]).click();
  else if (key === "m") $("#typed input").focus();
  else if (key === "b") ($("#board [tabindex='0']") ?? $("#buttons button"))?.focus();
  else if (session.frame.legal.some(({ move }) => move === key)) session.play(key);
  else return;
  event.preventDefault();
});

addEventListener("popstate", () => session.open());
setUpTheme($("#theme"));

const listing = api.ask("games").then(({ games, named }) => {
  const tab = ({ game, title }) => html("button", { "data-game": game, title: game }, title);
  $("#games").replaceChildren(...games.map(tab));
  view.drawEntry();
  return named[0];
});
// With no link, the page opens on a game that the command line named. `open` reports any failure.
const named = listing.catch(() => undefined);
const game = location.hash ? undefined : await named;
session.open({ ...link.read(), ...(game && { game }) });
