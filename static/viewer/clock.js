// Times as the record viewer writes and reads them.

const STEPS_S = [
  0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600,
];
const HOUR_S = 3600;

/** h:mm:ss, with milliseconds if there are any. */
export function text(timeS) {
  const ms = Math.round(timeS * 1000);
  const pad = (value, digits) => String(Math.floor(value)).padStart(digits, "0");
  const fraction = `.${pad(ms % 1000, 3)}`.replace(/\.?0+$/, "");
  return `${Math.floor(ms / 3.6e6)}:${pad((ms / 6e4) % 60, 2)}:${pad((ms / 1000) % 60, 2)}${fraction}`;
}

/** Seconds from "90.5", "1:30.5", "0:01:30.5", or a sample's number as "s32580". Otherwise NaN. */
export function parse(words, fs) {
  const typed = words.trim().toLowerCase().replace(",", ".");
  if (/^s\d+$/.test(typed)) return fs ? Number(typed.slice(1)) / fs : NaN;
  if (!/^(\d+:){0,2}(\d+\.?\d*|\.\d+) ?s?$/.test(typed)) return NaN;
  return typed.split(":").reduce((sum, part) => 60 * sum + parseFloat(part), 0);
}

/** Round times and their labels, for an axis `width` pixels long. Long records read as a clock. */
export function ticks(startS, durationS, width, wholeS, squareS = STEPS_S[0]) {
  const least = (80 * durationS) / width;
  const onRule = (stepS) => stepS < squareS || Number.isInteger(Number((stepS / squareS).toFixed(6)));
  const step = STEPS_S.find((each) => each >= least && onRule(each)) ?? Math.ceil(least / 86400) * 86400;
  const found = [];
  for (let k = Math.ceil(startS / step - 1e-9); k * step <= startS + durationS + 1e-9; k++) {
    const timeS = Math.abs(Number((k * step).toFixed(3)));
    found.push([timeS, wholeS > HOUR_S ? text(timeS) : `${timeS} s`]);
  }
  return found;
}
