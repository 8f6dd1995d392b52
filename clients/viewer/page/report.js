// Draws a finished run.
import { colours, find } from "./dom.js";
import { clock, count, length, rounded } from "./format.js";
import { showEvents, showFigures, showSensors, showStages, showState } from "./panels.js";
import { PathViews } from "./path_views.js";
import { MotionPlots, Plot } from "./plots.js";
import { fixesOf, trailOf } from "./scene.js";

/** @import {Figure, Happening, Sensor, Stage} from "./panels.js" */
/** @import {Row} from "./plots.js" */
/** @typedef {"smoothed" | "global" | "odometry"} Trajectory */
/** @typedef {{name: Trajectory, colour: string}} Line */
/** @typedef {{cpu_ms_per_frame: number, estimates?: Record<string, {value: number, sigma: number}>}} StageTotals */

/**
 * @typedef {object} Summary The run's summary.json.
 * @property {number} poses
 * @property {number} resets
 * @property {number} cpu_ms_per_frame
 * @property {Record<string, Omit<Sensor, "name" | "state"> & {unused?: string}>} [sensors]
 * @property {Record<string, Omit<Stage, "name" | "cost" | "estimates"> & StageTotals>} [stages]
 * @property {Partial<Record<Trajectory, {ate_m: {rmse: number}}>>} [error]
 */

/**
 * @typedef {object} Run Its series are thinned, and their seconds count from its first pose.
 * @property {string} input
 * @property {string} failure Empty if the run did not fail.
 * @property {Summary} summary
 * @property {boolean} metric
 * @property {number} duration_s
 * @property {number} distance In `odom`.
 * @property {Record<Trajectory, number[][]>} paths Position, then its standard deviations where they are known.
 * @property {Partial<Record<Trajectory, number[][]>>} references The reference, aligned with each trajectory.
 * @property {Partial<Record<Trajectory, Row[]>>} errors
 * @property {Record<"used" | "rejected", {count: number, positions: number[][]}>} fixes
 * @property {Row[]} motion
 * @property {Happening[]} events
 */

/** @type {Line[]} The best estimate first. */
const IN_MAP = [
  { name: "smoothed", colour: colours.good },
  { name: "global", colour: colours.violet },
];
/** @type {Line[]} */
const IN_ODOM = [{ name: "odometry", colour: colours.good }];

/** @param {number[][]} [rows] */
const reference = (rows) => trailOf("reference", colours.warning, rows);

/** @param {Run} run */
function showPaths({ paths, references, fixes, metric }) {
  const trailsOf = (/** @type {Line[]} */ lines) =>
    lines.map(({ name, colour }) => trailOf(name, colour, paths[name]));
  new PathViews().show({
    map: {
      trails: [...trailsOf(IN_MAP), reference(references.smoothed ?? references.global)],
      fixes: fixesOf(fixes.used.positions, fixes.rejected.positions),
      tally: [fixes.used.count, fixes.rejected.count],
      metric: true,
    },
    odom: {
      trails: [...trailsOf(IN_ODOM), reference(references.odometry)],
      fixes: [],
      metric,
    },
  });
}

/**
 * A plot for each frame, since the drift of `odom` would dwarf the error in `map`.
 * @param {Run} run
 * @param {string} title
 * @param {Line[]} lines
 */
function showErrors({ errors }, title, lines) {
  const scored = lines.filter(({ name }) => errors[name]);
  if (scored.length > 0) new Plot(title, "m", scored, true).show(...scored.map(({ name }) => errors[name] ?? []));
}

/** @param {Run} run */
function figuresOf({ summary, duration_s, distance, metric }) {
  const [travelled, unit] = length(distance, metric).split(" ");
  /** @type {Figure[]} */
  const figures = [
    ["Duration", clock(duration_s)],
    ["Distance", travelled, unit],
    ["Poses", count(summary.poses)],
    ["Resets", count(summary.resets)],
    ["CPU a frame", rounded(summary.cpu_ms_per_frame), "ms"],
  ];
  for (const { name } of [...IN_MAP, ...IN_ODOM]) {
    const error = summary.error?.[name];
    if (error) figures.push([`RMSE, ${name}`, rounded(error.ate_m.rmse), "m"]);
  }
  return figures;
}

/** @param {Run} run */
function showHealth({ summary }) {
  showSensors(
    Object.entries(summary.sensors ?? {}).map(([name, sensor]) => ({
      ...sensor,
      name,
      state: Number(sensor.used) > 0 ? "used" : Number(sensor.received) > 0 ? "unused" : "silent",
      note: sensor.unused,
    })),
  );
  showStages(
    Object.entries(summary.stages ?? {}).map(([name, stage]) => ({
      ...stage,
      name,
      cost: `${rounded(stage.cpu_ms_per_frame)} ms`,
      estimates: Object.entries(stage.estimates ?? {}).map(([quantity, estimate]) => ({ ...estimate, name: quantity })),
    })),
  );
}

/** @param {Run} run */
export function showReport(run) {
  document.title = `${run.input} · reckon`;
  find("#subject").textContent = run.input;
  showState(run.failure ? "failed" : "finished", run.failure ? "bad" : "good", run.failure);
  showFigures(figuresOf(run));
  showHealth(run);
  showEvents(run.events, "None.");
  if (run.paths.odometry.length === 0) {
    find("#views").hidden = true;
    return;
  }
  showPaths(run);
  showErrors(run, "Error in map", IN_MAP);
  showErrors(run, "Error in odom", IN_ODOM);
  new MotionPlots().show(run.motion, run.metric);
}
