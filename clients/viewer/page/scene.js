// What the two views of the path draw.

/** @typedef {number[]} Vector x, y and z. */
/** @typedef {{position: Vector, sigma?: Vector}} Point */
/** @typedef {{name: string, colour: string, points: Point[]}} Trail */
/** @typedef {{position: Vector, used: boolean}} Fix */
/** @typedef {Point & {orientation: number[]}} Vehicle The quaternion is x, y, z, w. */

/**
 * @typedef {object} Scene Everything in one frame, `map` or `odom`.
 * @property {Trail[]} trails The main one first.
 * @property {Fix[]} fixes
 * @property {number[]} [tally] How many fixes were used and rejected, where `fixes` holds only some.
 * @property {boolean} metric
 */

const LEAST_RADIUS = 0.5;

/**
 * @param {string} name
 * @param {string} colour
 * @param {number[][]} rows Position, then its standard deviations where they are known.
 * @returns {Trail}
 */
export const trailOf = (name, colour, rows = []) => ({
  name,
  colour,
  points: rows.map((row) => ({ position: row.slice(0, 3), sigma: row.length > 3 ? row.slice(3) : undefined })),
});

/**
 * @param {Vector[]} used
 * @param {Vector[]} rejected
 * @returns {Fix[]}
 */
export const fixesOf = (used, rejected) => [
  ...used.map((position) => ({ position, used: true })),
  ...rejected.map((position) => ({ position, used: false })),
];

/**
 * The box around the trails and the fixes that were used. A rejected one may lie anywhere.
 * @param {Scene} scene
 */
export function boundsOf(scene) {
  const places = [...scene.trails.flatMap((trail) => trail.points), ...scene.fixes.filter((fix) => fix.used)];
  const low = [...(places[0]?.position ?? [0, 0, 0])];
  const high = [...low];
  for (const { position } of places) {
    position.forEach((value, axis) => {
      low[axis] = Math.min(low[axis], value);
      high[axis] = Math.max(high[axis], value);
    });
  }
  return {
    floor: low[2],
    centre: low.map((value, axis) => (value + high[axis]) / 2),
    radii: low.map((value, axis) => Math.max((high[axis] - value) / 2, LEAST_RADIUS)),
  };
}

/**
 * The points whose uncertainty is worth drawing: those at least `spacing` from the one before.
 * @param {Scene} scene
 * @param {number} spacing
 */
export function uncertainPoints(scene, spacing) {
  /** @type {Required<Point>[]} */
  const points = [];
  for (const { position, sigma } of scene.trails.flatMap((trail) => trail.points)) {
    const last = points.at(-1)?.position;
    if (!sigma || !(sigma[0] > 0)) continue;
    if (!last || Math.hypot(...position.map((value, axis) => value - last[axis])) >= spacing) {
      points.push({ position, sigma });
    }
  }
  return points;
}
