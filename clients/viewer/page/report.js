// Draws a finished run.
import { colours, find } from "./dom.js";
import { clock, count, length, rounded } from "./format.js";
import { showEvents, showFigures, showSensors, showStages, showState } from "./panels.js";
import { PathViews } from "./path_views.js";
import { MotionPlots, Plot } from "./plots.js";

/** @import {Figure, Happening, Sensor, Stage} from "./panels.js" */
/** @import {Row} from "./plots.js" */
/** @typedef {"smoothed" | "global" | "odometry"} Trajectory */

/**
 * @typedef {object} Summary The run's summary.json.
 * @property {number} poses
 * @property {number} resets
 * @property {number} cpu_ms_per_frame
 * @property {Record<string, Omit<Sensor, "name" | "state"> & {unused?: string}>} [sensors]
 * @property {Record<string, Omit<Stage, "name" | "cost"> & {cpu_ms_per_frame: number}>} [stages]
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

/** @type {{name: Trajectory, colour: string}[]} The best estimate first. */
const TRAJECTORIES = [
  { name: "smoothed", colour: colours.good },
  { name: "global", colour: colours.violet },
  { name: "odometry", colour: colours.blue },
];

/**
 * @param {string} name
 * @param {string} colour
 * @param {number[][]} rows
 */
const trail = (name, colour, rows = []) => ({
  name,
  colour,
  points: rows.map((row) => ({ position: row.slice(0, 3), sigma: row.length > 3 ? row.slice(3) : undefined })),
});

/** @param {number[][]} [rows] */
const reference = (rows) => trail("reference", colours.warning, rows);

/** @param {Run} run */
function showPaths({ paths, references, fixes, metric }) {
  const inMap = TRAJECTORIES.slice(0, 2).map(({ name, colour }) => trail(name, colour, paths[name]));
  new PathViews().show({
    map: {
      trails: [...inMap, reference(references.smoothed ?? references.global)],
      fixes: [
        ...fixes.used.positions.map((position) => ({ position, used: true })),
        ...fixes.rejected.positions.map((position) => ({ position, used: false })),
      ],
      tally: [fixes.used.count, fixes.rejected.count],
      metric: true,
    },
    odom: {
      trails: [trail("odometry", colours.good, paths.odometry), reference(references.odometry)],
      fixes: [],
      metric,
    },
  });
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
  for (const { name } of TRAJECTORIES) {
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
  showEvents(run.events);
  if (run.paths.odometry.length === 0) {
    find("#views").hidden = true;
    return;
  }
  showPaths(run);
  const scored = TRAJECTORIES.filter(({ name }) => run.errors[name]);
  if (scored.length > 0) {
    new Plot("Error", "m", scored, true).show(...scored.map(({ name }) => run.errors[name] ?? []));
  }
  new MotionPlots().show(run.motion, run.metric);
}
