import { Chart, LinearScale, LineController, LineElement, PointElement, Tooltip } from "chart.js";

import { colours, find, make, showLegend } from "./dom.js";
import { clock, roundStep } from "./format.js";

/** @import {LegendEntry} from "./dom.js" */
/** @typedef {(number | null)[]} Row Seconds, then a value for each line. */

Chart.register(LinearScale, LineController, LineElement, PointElement, Tooltip);
Chart.defaults.color = colours.faint;
Object.assign(Chart.defaults.font, { family: getComputedStyle(document.body).fontFamily, size: 10 });

const MOST_TIME_TICKS = 6;
const TIME_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600];
const AXES = [
  { name: "x", colour: colours.bad },
  { name: "y", colour: colours.good },
  { name: "z", colour: colours.blue },
];

/** Lines against time, in a panel of their own, which is hidden while there is nothing to draw. */
export class Plot {
  #panel;
  #chart;

  /**
   * @param {string} title
   * @param {string} unit
   * @param {LegendEntry[]} lines
   * @param {boolean} fromZero
   */
  constructor(title, unit, lines, fromZero) {
    const canvas = Object.assign(make("canvas"), { role: "img", ariaLabel: `${title} against time` });
    const heading = make("div", "heading", make("h2", "", title, make("small", "", unit)), make("ul", "legend"));
    this.#panel = Object.assign(make("section", "", heading, make("div", "stage", canvas)), { hidden: true });
    find("#plots").append(this.#panel);
    showLegend(this.#panel, lines.length > 1 ? lines : []);
    const datasets = lines.map(({ name, colour }) => ({
      label: name,
      data: /** @type {{x: number, y: number}[]} */ ([]),
      borderColor: colour,
      backgroundColor: colour,
    }));
    this.#chart = new Chart(canvas, { type: "line", data: { datasets }, options: chartOptions(fromZero) });
  }

  /** @param {Row[][]} tables One with a column for each line, or one for each line. */
  show(...tables) {
    this.#chart.data.datasets.forEach((dataset, line) => {
      const [rows, column] = tables.length > 1 ? [tables[line], 1] : [tables[0], line + 1];
      dataset.data = rows.map((row) => ({ x: row[0] ?? NaN, y: row[column] ?? NaN }));
    });
    this.#panel.hidden = !tables.some((rows) => rows.some((row) => Number.isFinite(row[1])));
    if (!this.#panel.hidden) this.#chart.update();
  }

  /** @param {string} unit */
  setUnit(unit) {
    find("small", this.#panel).textContent = unit;
  }
}

/**
 * At round times of the clock, which round numbers of seconds are not.
 * @param {number} from
 * @param {number} until
 */
function timeTicks(from, until) {
  const least = (until - from) / MOST_TIME_TICKS;
  const step = TIME_STEPS_S.find((seconds) => seconds >= least) ?? 3600 * roundStep(least / 3600);
  const first = Math.ceil(Math.max(from, 0) / step);
  const length = Math.floor(until / step) - first + 1;
  return Array.from({ length }, (_, index) => ({ value: (first + index) * step }));
}

/**
 * @param {boolean} fromZero
 * @returns {import("chart.js").ChartOptions<"line">}
 */
function chartOptions(fromZero) {
  const grid = { color: colours.line, drawBorder: false, drawTicks: false };
  return {
    animation: false,
    parsing: false,
    locale: "en-US",
    maintainAspectRatio: false,
    interaction: { mode: "nearest", axis: "x", intersect: false },
    elements: { point: { radius: 0 }, line: { borderWidth: 1.5, borderJoinStyle: "round" } },
    scales: {
      x: {
        type: "linear",
        bounds: "data",
        grid: { ...grid, display: false },
        ticks: { maxRotation: 0, padding: 5, callback: (seconds) => clock(Number(seconds)) },
        afterBuildTicks: (axis) => (axis.ticks = timeTicks(axis.min, axis.max)),
      },
      y: { beginAtZero: fromZero, grid, ticks: { maxTicksLimit: 5, padding: 6 } },
    },
    plugins: { tooltip: { callbacks: { title: ([item]) => `${item.parsed.x.toFixed(1)} s` } } },
  };
}

/** The plots of every run. */
export class MotionPlots {
  #speed = new Plot("Speed", "m/s", [{ name: "speed", colour: colours.good }], true);
  #gyro = new Plot("Gyroscope bias", "mrad/s", AXES, false);
  #accel = new Plot("Accelerometer bias", "m/s²", AXES, false);

  /**
   * @param {Row[]} rows Seconds and speed; then, with an IMU, the gyroscope's bias in rad/s and the accelerometer's.
   * @param {boolean} metric
   */
  show(rows, metric) {
    this.#speed.setUnit(metric ? "m/s" : "up to scale");
    this.#speed.show(rows);
    this.#gyro.show(rows.map((row) => [row[0], ...row.slice(2, 5).map((rate) => 1000 * (rate ?? NaN))]));
    this.#accel.show(rows.map((row) => [row[0], ...row.slice(5)]));
  }
}
