// Numbers for people.

/** @param {number | string} value */
export const count = (value) => Number(value).toLocaleString("en-US");

/**
 * About three digits, and never an exponent.
 * @param {number} value
 */
export function rounded(value) {
  const size = Math.abs(value);
  return Number.isFinite(value) ? value.toFixed(size >= 100 ? 0 : size >= 10 ? 1 : size >= 0.1 ? 2 : 3) : "–";
}

/**
 * As m:ss, or h:mm:ss.
 * @param {number} seconds
 */
export function clock(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const padded = (/** @type {number} */ part) => String(part).padStart(2, "0");
  return `${hours > 0 ? `${hours}:${padded(minutes)}` : minutes}:${padded(whole % 60)}`;
}

/**
 * @param {number} value
 * @param {boolean} metric
 */
export function length(value, metric) {
  const [size, unit] = !metric ? [value, "units"] : value >= 1000 ? [value / 1000, "km"] : [value, "m"];
  return `${Number(size.toPrecision(3))} ${unit}`;
}

/**
 * The least of 1, 2 and 5 times a power of ten that is at least `least`.
 * @param {number} least
 */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}
