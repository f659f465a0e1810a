// One selector's run: its intervals against calls, the depth of its shots, and where it stands now.

import { html, svg } from "./dom.js";
import { calls, count, powerOfTen } from "./format.js";

const TOP = 14,
  PLOT = 150,
  STRIP = 32,
  GAP = 10,
  AXIS = 20;
const COLOURS = 3;

/** `chart` is {race, arms, x, y, deepest, width}. Returns the element, and `show(share of the axis)`. */
export function makeLane(run, chart) {
  const { race, arms, x, y, width } = chart;
  const steps = run.steps.filter((step) => step.intervals.length);
  // A run that keeps intervals by rank has them for the best two p, and may pick a third move.
  const series = arms
    .map((arm, rank) => ({ arm, name: race.names[arm], place: run.by_rank ? rank : arm }))
    .filter(({ arm, place }) => !run.by_rank || place < 2 || arm === run.arm);
  const hasBand = ({ place }) => steps.length > 0 && place < steps[0].intervals.length;
  const longest = Math.max(...series.map(({ name }) => name.length));
  const slot =
    longest > 1
      ? arms.length > 3
        ? 15
        : 30
      : Math.min(24, Math.max(11, (0.22 * width) / arms.length));
  const left = Math.max(40, 10 + 6.2 * Math.max(...y.ticks.map((tick) => tick.length)));
  const right = width - Math.max(60, slot * arms.length) - 14;
  const across = (number) => +(left + x.share(number) * (right - left)).toFixed(1);
  const up = (p, beyond = 0) =>
    +(TOP + Math.min(PLOT + beyond, Math.max(-beyond, (1 - y.share(p)) * PLOT))).toFixed(1);
  const floor = TOP + PLOT + GAP + STRIP;
  const hue = (rank) => `arm-${rank >= 0 && rank < COLOURS ? rank : "rest"}`;

  const axes = [
    ...y.ticks.flatMap((tick) => [
      svg("line", { class: "grid", x1: left, x2: width, y1: up(tick), y2: up(tick) }),
      svg("text", { class: "right", x: left - 6, y: up(tick) + 3.5 }, tick),
    ]),
    ...x.ticks.flatMap((tick) => [
      svg("line", {
        class: "grid",
        x1: across(10 ** tick),
        x2: across(10 ** tick),
        y1: TOP,
        y2: floor + 3,
      }),
      svg("text", { x: across(10 ** tick), y: floor + 14 }, powerOfTen(tick)),
    ]),
    svg("line", { class: "axis", x1: left, x2: right, y1: floor, y2: floor }),
    svg("text", { x: left + 6, y: TOP - 5 }, "p"),
    svg("text", { class: "right", x: left - 5, y: floor - 3 }, "depth"),
    svg("text", { class: "right", x: width, y: floor + 14 }, "calls →"),
    !steps.length &&
      svg("text", { x: (left + right) / 2, y: TOP + PLOT / 2 }, "It keeps no intervals."),
  ];

  // A belief holds until the next recorded step, so the edges are stairs and nothing is interpolated.
  const edge = (place, end) =>
    steps.flatMap((step, k) => [
      `${across(step.calls)},${up(k ? steps[k - 1].intervals[place][end] : end, 3)}`,
      `${across(step.calls)},${up(step.intervals[place][end], 3)}`,
    ]);
  const bands = series.map(({ place }, rank) =>
    svg("polygon", {
      class: `band ${hue(rank)}`,
      points: hasBand({ place })
        ? [`0,${up(1, 3)}`, ...edge(place, 1), ...edge(place, 0).reverse(), `0,${up(0, 3)}`].join(
            " ",
          )
        : "",
    }),
  );
  const stems = run.steps.map((step) =>
    svg("line", {
      class: `stem ${step.arm === null ? "arm-all" : hue(arms.indexOf(step.arm))}`,
      x1: across(step.calls),
      x2: across(step.calls),
      y1: floor,
      y2: floor - 3 - ((STRIP - 3) * Math.log(step.depth)) / Math.log(Math.max(chart.deepest, 3)),
    }),
  );

  const pitch = (width - right - 14) / series.length;
  const whiskers = series.map(() => svg("rect", { x: -3.5, width: 7, rx: 3 }));
  const columns = series.map(({ name, arm }, rank) =>
    svg(
      "g",
      {
        class: `arm ${hue(rank)} ${arm === run.arm ? "picked" : ""}`,
        transform: `translate(${right + 14 + (rank + 0.5) * pitch})`,
        onpointerenter: () => bands[rank].classList.add("pointed"),
        onpointerleave: () => bands[rank].classList.remove("pointed"),
      },
      svg("title", {}, `${name}: the simulator's p is ${Number(race.p[arm].toPrecision(5))}`),
      svg("rect", { class: "reach", x: -pitch / 2, width: pitch, y: 0, height: floor }),
      whiskers[rank],
      svg("line", { class: "truth", x1: -5.5, x2: 5.5, y1: up(race.p[arm]), y2: up(race.p[arm]) }),
      longest * 7 > pitch
        ? svg(
            "text",
            { class: "right", transform: `translate(4 ${TOP + PLOT + 6}) rotate(-90)` },
            name,
          )
        : svg("text", { y: TOP + PLOT + 16 }, name),
    ),
  );

  const side = run.quantum ? "quantum" : "classical";
  const revealed = [
    [TOP, PLOT],
    [floor - STRIP, STRIP],
  ].map(([top, height]) => svg("rect", { x: left, y: top, height }));
  const head = svg("line", { class: "head", y1: 0, y2: floor });
  const [tally, doing] = [html("b", { class: "tally" }), html("span", { class: "doing" })];
  const ending =
    {
      confidence: `picks ${race.names[run.arm]}`,
      resolution: `a tie; picks ${race.names[run.arm]}`,
    }[run.stopped_by] ?? `cut off; guesses ${race.names[run.arm]}`;
  const label = `${run.selector} made ${calls(run.calls)}, the deepest shot ${count(run.deepest)}, and ${ending}`;
  const element = html(
    "figure",
    { class: `lane ${side}` },
    html(
      "figcaption",
      {},
      html("span", { class: "badge" }, side),
      html("b", {}, run.selector),
      doing,
      tally,
    ),
    svg(
      "svg",
      { viewBox: `0 0 ${width} ${floor + AXIS}`, role: "img", "aria-label": label },
      svg("clipPath", { id: `past-${side}` }, revealed),
      axes,
      svg("g", { "clip-path": `url(#past-${side})` }, bands.toReversed(), stems),
      head,
      columns,
    ),
  );

  function show(share) {
    const now = x.calls(share);
    const isOver = now >= run.calls;
    const step = run.steps.findLast((one) => one.calls <= now);
    const reached = across(Math.min(now, run.calls));
    revealed.forEach((part) => part.setAttribute("width", Math.max(0, reached - left + 0.6)));
    head.setAttribute("transform", `translate(${reached})`);
    series.forEach(({ place }, rank) => {
      const [low, high] = step?.intervals[place] ?? [0, 1];
      whiskers[rank].setAttribute("y", up(high) - 0.5);
      whiskers[rank].setAttribute("height", hasBand({ place }) ? up(low) - up(high) + 1 : 0);
    });
    element.classList.toggle("over", isOver);
    tally.textContent = calls(step?.calls ?? 0);
    const target =
      step?.arm === null
        ? "a coherent run"
        : `${run.quantum ? "shot at" : "plays out"} ${race.names[step?.arm]}`;
    doing.textContent = isOver
      ? ending + (run.quantum ? `, depth ≤ ${count(run.deepest)}` : "")
      : step
        ? target + (run.quantum ? `, depth ${count(step.depth)}` : "")
        : "";
  }

  return { element, show };
}
