// The parts of the page that are text.
import { find, make } from "./dom.js";
import { clock, count } from "./format.js";

/** @import {Tone} from "./dom.js" */
/** @typedef {Record<string, number | string>} Tally Counts by reason. */
/** @typedef {[label: string, value: string, unit?: string]} Figure */
/** @typedef {{name: string, value: number, sigma: number}} Estimate */
/** @typedef {{t_s: number, kind: string, message: string}} Happening */

/**
 * @typedef {object} Sensor
 * @property {string} name
 * @property {string} type
 * @property {string} state
 * @property {number} [rate_hz]
 * @property {number | string} received
 * @property {number | string} used
 * @property {Tally} rejected
 * @property {Tally} [defaulted]
 * @property {number | string} [unpaired]
 * @property {string} [note]
 */

/**
 * @typedef {object} Stage
 * @property {string} name
 * @property {string} cost
 * @property {string} [method]
 * @property {string} [mode]
 * @property {string} [waiting_for]
 * @property {string[]} [notes]
 * @property {Estimate[]} estimates
 */

/** @type {Map<string, Tone>} Of the sensors' states and the events' kinds. */
const TONES = new Map([
  ["active", "good"],
  ["used", "good"],
  ["sensor_back", "good"],
  ["waiting", "warning"],
  ["disabled", "warning"],
  ["warning", "warning"],
  ["alignment_jump", "warning"],
  ["silent", "bad"],
  ["sensor_lost", "bad"],
  ["reset", "bad"],
]);

/**
 * @param {string} word
 * @param {Tone} tone
 * @param {string} problem For the banner, which is hidden without one.
 */
export function showState(word, tone, problem = "") {
  const [pill, banner] = [find("#state"), find("#banner")];
  if (pill.textContent !== word) Object.assign(pill, { textContent: word, className: `pill ${tone}` });
  if (banner.textContent !== problem) Object.assign(banner, { textContent: problem, hidden: !problem });
}

/** @param {Figure} figure */
const figure = ([label, value, unit = ""]) =>
  make("div", "", make("dt", "", label), make("dd", "", value, make("small", "", unit)));

/** @param {Figure[]} figures */
export function showFigures(figures) {
  find("#figures").replaceChildren(...figures.map(figure));
}

/** @param {(string | undefined | false)[]} remarks */
const joined = (remarks) => remarks.filter(Boolean).join(" · ");

/**
 * @template Item
 * @typedef {[heading: string, className: string, cell: (item: Item) => (Node | string)[]]} Column
 */

/**
 * @template Item
 * @param {string} panel
 * @param {Item[]} items
 * @param {Column<Item>[]} columns
 */
function showTable(panel, items, columns) {
  const headings = make("tr", "", ...columns.map(([heading, className]) => make("th", className, heading)));
  const rows = items.map((item) =>
    make("tr", "", ...columns.map(([, className, cell]) => make("td", className, ...cell(item)))),
  );
  find(`${panel} table`).replaceChildren(make("thead", "", headings), make("tbody", "", ...rows));
}

/** @param {Sensor} sensor */
function shareUsed({ used, received }) {
  const bar = make("span");
  bar.style.width = `${(100 * Number(used)) / Math.max(Number(received), 1)}%`;
  return make("span", "share", bar);
}

/** @param {Sensor} sensor */
function sensorRemarks({ rejected, defaulted = {}, unpaired = 0, note }) {
  const tallied = (/** @type {Tally} */ tally, suffix = "") =>
    Object.keys(tally).sort().map((reason) => `${count(tally[reason])}\u00a0${reason}${suffix}`);
  const alone = Number(unpaired) > 0 && `${count(unpaired)} unpaired`;
  return joined([...tallied(rejected), ...tallied(defaulted, " (default used)"), alone, note]);
}

/** @param {Sensor[]} sensors */
export function showSensors(sensors) {
  /** @type {Column<Sensor>} */
  const rate = ["Hz", "number", ({ rate_hz }) => [rate_hz ? Number(rate_hz).toFixed(1) : "–"]];
  showTable("#sensors", sensors, [
    ["Sensor", "", ({ name }) => [Object.assign(make("span", "", name), { title: name })]],
    ["Type", "faint", ({ type }) => [type]],
    ["State", "", ({ state }) => [make("span", `state ${TONES.get(state) ?? "idle"}`, state)]],
    ...(sensors.some((sensor) => "rate_hz" in sensor) ? [rate] : []),
    ["Received", "number", ({ received }) => [count(received)]],
    ["Used", "number", (sensor) => [count(sensor.used), shareUsed(sensor)]],
    ["Left out, and notes", "", (sensor) => [sensorRemarks(sensor)]],
  ]);
}

/** @param {Stage} stage */
const stageRemarks = ({ method, mode, waiting_for, notes = [] }) =>
  joined([!mode?.includes(method ?? "") && method, mode, waiting_for && `waiting: ${waiting_for}`, ...notes]);

/** @param {Estimate[]} estimates */
function showEstimates(estimates) {
  find("#estimates").hidden = estimates.length === 0;
  find("#estimates dl").replaceChildren(
    ...estimates.map(({ name, value, sigma }) =>
      figure([name, Number(value).toPrecision(3), `± ${Number(sigma).toPrecision(2)}`]),
    ),
  );
}

/** @param {Stage[]} stages */
export function showStages(stages) {
  showTable("#stages", stages, [
    ["Stage", "", ({ name }) => [name]],
    ["CPU", "number", ({ cost }) => [cost]],
    ["Doing", "", (stage) => [stageRemarks(stage)]],
  ]);
  showEstimates(stages.flatMap((stage) => stage.estimates));
}

/**
 * @param {Happening[]} events
 * @param {string} ifNone
 */
export function showEvents(events, ifNone = "") {
  const list = find("#events ol");
  list.dataset.ifNone = ifNone;
  list.replaceChildren(
    ...events.map(({ t_s, kind, message }) =>
      make("li", TONES.get(kind) ?? "idle", make("time", "", clock(t_s)), make("span", "", message)),
    ),
  );
}
