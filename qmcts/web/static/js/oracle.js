// The oracle of a race: its size, a diagram of its parts, and what a machine would take.

import { $, html } from "./dom.js";
import { calls, count, duration, roughly } from "./format.js";

const WIRES = ["move", "dice", "work", "reward"];
// In the order of play: each part's first and last wire, and what it does. Others act on `work`.
const PARTS = {
  "first move": [0, 2, "Plays the move that the index names"],
  lines: [0, 2, "Looks up the end of one of the search's lines for that move"],
  "legal moves": [2, 2, "Finds the legal moves"],
  policy: [2, 2, "Leaves out the moves that a playout should avoid"],
  dice: [1, 2, "Reads the dice, which are in an even superposition"],
  "move choice": [1, 2, "Turns a roll into a legal move"],
  board: [2, 2, "Makes the move"],
  "win test": [2, 2, "Tests whether the game is over"],
};
const REWARD = [2, 3, "Scores the last position, and turns the score into one coin"];

/** `study` has the oracle and the machines once they are counted. */
export function drawOracle(study, run) {
  const { oracle, machines } = study;
  $("#oracle").hidden = !run;
  $("#oracle").setAttribute("aria-busy", !oracle);
  if (!run) return [$("#diagram"), $("#size")].forEach((part) => part.replaceChildren());
  $("#command").parentElement.hidden = !oracle;
  if (!oracle) {
    $("#machine").textContent = study.hasFailed
      ? ""
      : "Building the circuit, which can take a minute…";
    return;
  }
  const figure = (number, unit) => html("span", {}, html("b", {}, count(number)), ` ${unit}`);
  $("#size").replaceChildren(
    figure(oracle.qubits, "qubits"),
    figure(oracle.toffolis, "Toffoli gates"),
  );
  $("#command").textContent = oracle.command;
  const machine = machines?.[run.selector];
  $("#machine").textContent = machine ? price(machine, run) : "Pricing a machine…";
  $("#machine").title = machine?.machine ? `The machine is ${machine.machine}.` : "";
  drawDiagram(oracle);
}

function price(machine, run) {
  const job = `${run.selector}'s ${calls(run.calls)}`;
  if (machine.missing)
    return `For ${job}, a machine would take at least ${count(machine.qubits)} error-corrected qubits and ${count(machine.toffolis)} Toffolis on hardware. ${machine.missing}.`;
  // Only adaptive needs no registers and gates beyond the oracle's.
  const about = run.selector === "adaptive" ? "about" : "over";
  return `A fault-tolerant machine would take ${about} ${roughly(machine.qubits)} physical qubits and ${duration(machine.seconds)} for ${job}.`;
}

function drawDiagram({ wires, parts, toffolis }) {
  const unlisted = Object.keys(parts).filter(
    (name) => !(name in PARTS) && name !== "reward" && parts[name],
  );
  const names = [...Object.keys(PARTS).filter((name) => name in parts), ...unlisted];
  const boxes = [...names, "reward"].map((name, column) => {
    const [first, last, job] = name === "reward" ? REWARD : (PARTS[name] ?? [2, 2, null]);
    const own = parts[name] ?? 0;
    const place = { "--column": column + 2, "--first": column ? first + 1 : 1, "--last": last + 2 };
    return html(
      "div",
      { class: "part", title: job, "--share": own / (toffolis || 1), ...place },
      html("b", {}, name),
      html("span", {}, count(own)),
    );
  });
  const lines = WIRES.flatMap((name, row) => [
    html(
      "div",
      { class: "wire-name", "--first": row + 1 },
      html("b", {}, count(wires[name])),
      ` ${name}`,
    ),
    html("div", { class: "wire", "--first": row + 1 }),
  ]);
  const diagram = $("#diagram");
  diagram.style.setProperty("--parts", boxes.length);
  diagram.replaceChildren(
    ...lines,
    ...boxes,
    html("div", { class: "key" }, "qubits"),
    html("div", { class: "key rest" }, "Toffolis in each part, over a whole trial game"),
  );
  const listed = Object.entries(parts).map(([name, number]) => `${name} ${count(number)}`);
  diagram.setAttribute("aria-label", `Toffolis in each part: ${listed.join(", ")}`);
}
