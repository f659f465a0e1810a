// Numbers, for people.

const UNITS = [
  ["years", 31557600],
  ["days", 86400],
  ["hours", 3600],
  ["minutes", 60],
  ["s", 1],
  ["ms", 1e-3],
];

const LARGE = ["million", "billion", "trillion"];

const raised = (exponent) => [...String(exponent)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]).join("");

const twoDigits = (number) => Number(number.toPrecision(2));

export function count(number) {
  if (number < 1e7) return Math.round(number).toLocaleString("en");
  const [mantissa, exponent] = number.toExponential(1).split("e+");
  const name = LARGE[Math.floor(exponent / 3) - 2];
  return name
    ? `${twoDigits(mantissa * 10 ** (exponent % 3))} ${name}`
    : `${mantissa}×10${raised(exponent)}`;
}

export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

export const calls = (number) => counted(number, "call");

export const decimal = (number) => number.toLocaleString("en", { maximumSignificantDigits: 2 });

export const percent = (share, digits = 0) => `${(100 * share).toFixed(digits)}%`;

export const powerOfTen = (exponent) =>
  exponent < 6 || exponent % 1 ? count(Math.round(10 ** exponent)) : `10${raised(exponent)}`;

export const roughly = (number) =>
  number >= 1e6 && number < 1e9 ? `${twoDigits(number / 1e6)} million` : count(twoDigits(number));

export function duration(seconds) {
  const [name, size] = UNITS.find(([, unit]) => seconds >= 2 * unit) ?? UNITS.at(-1);
  const amount = seconds / size;
  return `${amount < 100 ? twoDigits(amount) : roughly(amount)} ${name}`;
}

export const sentence = (text) =>
  text[0].toUpperCase() + text.slice(1) + (/[.?]$/.test(text) ? "" : ".");
