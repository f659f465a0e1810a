// What the two lanes of a race share, so that they can be compared by eye.

const MOST_ARMS = 7;

/** Logarithmic, since one selector may need 10^13 calls where another needs 1,000. */
export function callScale(runs) {
  const ends = runs.map((run) => Math.log10(Math.max(run.calls, 1)));
  // A run with aids shows nothing until it has paid for its first guesses.
  const first = Math.log10(Math.min(...runs.map((run) => run.steps[0]?.calls ?? 1)));
  const low = Math.max(0, Math.min(...ends) - 1.5, Math.min(first, Math.max(...ends) - 0.3) - 0.05);
  const high = Math.max(...ends, 1) + 0.001;
  const stride = Math.ceil((high - low) / 5);
  const ticks = [];
  for (let exponent = Math.ceil(low); exponent <= high; exponent += stride) ticks.push(exponent);
  if (!ticks.length) ticks.push(Math.log10(Number((10 ** ((low + high) / 2)).toPrecision(1))));
  return {
    ticks,
    share: (calls) => Math.max(-0.01, (Math.log10(Math.max(calls, 1)) - low) / (high - low)),
    calls: (share) => 10 ** (low + share * (high - low)),
  };
}

/** The best few arms and those picked, best first. */
export function shownArms(race, runs) {
  const ranked = race.p.map((_, arm) => arm).sort((a, b) => race.p[b] - race.p[a]);
  return ranked.filter((arm, place) => place < MOST_ARMS || runs.some((run) => run.arm === arm));
}

/** A window on p that holds the arms, with room to see their intervals close in. */
export function chanceScale(race, runs, arms) {
  const chances = arms.map((arm) => race.p[arm]);
  const [least, most] = [Math.min(...chances), Math.max(...chances)];
  const widths = runs
    .map((run) => run.steps.at(-1)?.intervals[run.by_rank ? 0 : run.arm] ?? [0, 0])
    .map(([a, b]) => b - a);
  const margin = Math.max(0.55 * (most - least), 1.8 * Math.max(...widths), 2 * race.epsilon);
  const [low, high] = [Math.max(0, least - margin), Math.min(1, most + margin)];
  const power = 10 ** Math.floor(Math.log10((high - low) / 4));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (factor * power) <= 4.5);
  const digits = Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
  const ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high + 1e-12; k++)
    ticks.push((k * step).toFixed(digits));
  return { ticks, share: (p) => (p - low) / (high - low) };
}
