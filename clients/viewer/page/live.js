// Draws the running daemon. Messages but `path` are protobuf's JSON: 64-bit integers, and NaN, come as strings.
import { CameraView } from "./camera_view.js";
import { colours, find } from "./dom.js";
import { follow } from "./feed.js";
import { clock, rounded } from "./format.js";
import { showEvents, showFigures, showSensors, showStages, showState } from "./panels.js";
import { PathViews } from "./path_views.js";
import { MotionPlots, Plot } from "./plots.js";
import { fixesOf, trailOf } from "./scene.js";

/** @import {Figure, Happening, Sensor, Stage} from "./panels.js" */
/** @import {Row} from "./plots.js" */
/** @typedef {{x: number, y: number, z: number}} Vector3 */
/** @typedef {{position?: Vector3, orientation?: Vector3 & {w: number}}} Pose */
/** @typedef {{t_ns: string, pose?: Pose, pose_covariance: number[], quality: string}} Located */
/** @typedef {{twist?: {linear?: Vector3}, metric: boolean, gyro_bias?: Vector3, accel_bias?: Vector3}} Motion */
/** @typedef {{latitude_deg: number, longitude_deg: number, height_m: number, datum?: object}} Place */
/** @typedef {Located & Motion} Odometry */
/** @typedef {Located & Place & {heading_deg: number, heading_known: boolean}} GlobalPose */
/** @typedef {Record<"odom" | "map" | "used" | "rejected", number[][]>} Path Rows for `trailOf` and `fixesOf`. */
/** @typedef {{sensors: Sensor[], stages: (Stage & {load: number})[], recording?: {active: boolean}}} Health */
/** @typedef {Health & {t_ns: string, version: string, uptime_s: number}} Status */

const SILENCE_MS = 3000;
const PLOT_PERIOD_MS = 500;
const PLOTTED_S = 60;
const EVENTS_KEPT = 200;
const EMPTY_PATH = { odom: [], map: [], used: [], rejected: [] };

/** @param {Vector3} [vector] */
const toArray = (vector) => [vector?.x, vector?.y, vector?.z].map(Number);

/**
 * "STATE_ACTIVE" becomes "active".
 * @param {string} enumerator
 */
const wordOf = (enumerator) => String(enumerator).replace(/^[A-Z]+_/, "").toLowerCase();

/** @param {Located} message */
function vehicleOf({ pose, pose_covariance }) {
  return {
    position: toArray(pose?.position),
    orientation: [...toArray(pose?.orientation), Number(pose?.orientation?.w)],
    sigma: [0, 7, 14].map((diagonal) => Math.sqrt(pose_covariance[diagonal])),
  };
}

/** @param {Odometry} odometry */
const speedOf = (odometry) => Math.hypot(...toArray(odometry.twist?.linear));

/**
 * @param {Odometry} odometry
 * @param {GlobalPose} [global]
 */
function figuresOf(odometry, global) {
  /** @type {Figure[]} */
  const figures = [["Speed", rounded(speedOf(odometry)), odometry.metric ? "m/s" : "units/s"]];
  if (!global) return figures;
  const [east, north] = vehicleOf(global).sigma;
  figures.push(["Heading", global.heading_known ? `${Math.round(global.heading_deg) % 360}°` : "–"]);
  if (global.datum) {
    figures.push(
      ["Latitude", `${Number(global.latitude_deg).toFixed(6)}°`],
      ["Longitude", `${Number(global.longitude_deg).toFixed(6)}°`],
      ["Height", Number(global.height_m).toFixed(1), "m"],
    );
  }
  figures.push(["Uncertainty", `±${rounded(Math.hypot(east, north))}`, "m"]);
  return figures;
}

/** What the page remembers of one start of the daemon. */
class Session {
  /** @type {Status | undefined} */
  status;
  /** @type {Odometry | undefined} */
  odometry;
  /** @type {GlobalPose | undefined} */
  global;
  /** @type {Row[]} */
  motion = [];
  /** @type {Row[]} */
  uncertainty = [];
  /** @type {Happening[]} Newest first. */
  events = [];
  /** @type {number | undefined} What turns the sensors' seconds into seconds since the daemon's start. */
  #offsetS;

  /**
   * Adds a row to a plot's, and drops those that are too old.
   * @param {Row[]} rows
   * @param {Located} message
   * @param {number[]} values
   */
  record(rows, message, values) {
    if (!this.status) return;
    const stampS = 1e-9 * Number(message.t_ns);
    const seconds = stampS + (this.#offsetS ??= this.status.uptime_s - stampS);
    rows.push([seconds, ...values]);
    while (Math.abs(seconds - Number(rows[0][0])) > PLOTTED_S) rows.shift();
  }
}

class LivePage {
  #session = new Session();
  #views = new PathViews();
  #camera = new CameraView();
  #motion = new MotionPlots();
  #uncertainty = new Plot("Uncertainty", "m, 1σ", [
    { name: "horizontal", colour: colours.good },
    { name: "vertical", colour: colours.violet },
  ], true);
  #endpoint = "";
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #silence;

  start() {
    showState("connecting", "idle");
    this.#restart();
    const handlers = {
      endpoint: this.#takeEndpoint.bind(this),
      status: this.#takeStatus.bind(this),
      event: this.#takeEvent.bind(this),
      odometry: this.#takeOdometry.bind(this),
      global: this.#takeGlobal.bind(this),
      path: this.#takePath.bind(this),
    };
    follow("state", handlers, () =>
      this.#lose("no viewer", "`reckon view` has ended, or has too many pages open. This page keeps trying."),
    );
    setInterval(() => this.#plot(), PLOT_PERIOD_MS);
  }

  #restart() {
    this.#session = new Session();
    this.#takePath(EMPTY_PATH);
    showFigures([]);
    showEvents([], "None since this page connected.");
  }

  /**
   * @param {string} word
   * @param {string} problem
   */
  #lose(word, problem) {
    clearTimeout(this.#silence);
    showState(word, "bad", problem);
    find("main").classList.add("stale");
  }

  #expectStatus() {
    clearTimeout(this.#silence);
    const problem = `No daemon answers at ${this.#endpoint}. This page connects as soon as reckond starts.`;
    this.#silence = setTimeout(() => this.#lose("no daemon", problem), SILENCE_MS);
  }

  /** @param {string} endpoint */
  #takeEndpoint(endpoint) {
    this.#endpoint = endpoint;
    this.#expectStatus();
  }

  /** @param {Status} status */
  #takeStatus(status) {
    const before = this.#session.status;
    if (before && status.uptime_s < before.uptime_s) this.#restart();
    this.#session.status = status;
    this.#expectStatus();
    const quality = wordOf(this.#session.odometry?.quality ?? "waiting").replace("_", " ");
    showState(quality, quality === "tracking" ? "good" : "warning");
    find("main").classList.remove("stale");
    find("#subject").textContent =
      `reckond ${status.version} · up ${clock(status.uptime_s)}${status.recording?.active ? " · recording" : ""}`;
    showSensors(status.sensors.map((sensor) => ({ ...sensor, state: wordOf(sensor.state) })));
    showStages(status.stages.map((stage) => ({ ...stage, cost: `${(100 * stage.load).toFixed(1)} %` })));
    const cameras = status.sensors.filter((sensor) => ["camera", "depth"].includes(sensor.type));
    this.#camera.offer(cameras.map((sensor) => sensor.name));
  }

  /** @param {{kind: string, message: string}} event */
  #takeEvent({ kind, message }) {
    const { events, status } = this.#session;
    events.unshift({ t_s: status?.uptime_s ?? 0, kind: wordOf(kind), message });
    events.splice(EVENTS_KEPT);
    showEvents(events);
  }

  /** @param {Odometry} odometry */
  #takeOdometry(odometry) {
    const session = this.#session;
    session.odometry = odometry;
    const { gyro_bias, accel_bias } = odometry;
    session.record(session.motion, odometry, [speedOf(odometry), ...toArray(gyro_bias), ...toArray(accel_bias)]);
    this.#views.showVehicle("odom", vehicleOf(odometry));
    showFigures(figuresOf(odometry, session.global));
  }

  /** @param {GlobalPose} global */
  #takeGlobal(global) {
    const vehicle = vehicleOf(global);
    const [east, north, up] = vehicle.sigma;
    this.#session.global = global;
    this.#session.record(this.#session.uncertainty, global, [Math.hypot(east, north), up]);
    this.#views.showVehicle("map", vehicle);
  }

  /** @param {Path} path */
  #takePath({ odom, map, used, rejected }) {
    const metric = this.#session.odometry?.metric ?? true;
    this.#views.show({
      map: { trails: [trailOf("global", colours.good, map)], fixes: fixesOf(used, rejected), metric: true },
      odom: { trails: [trailOf("odometry", colours.good, odom)], fixes: [], metric },
    });
  }

  #plot() {
    if (document.hidden) return;
    this.#motion.show(this.#session.motion, this.#session.odometry?.metric ?? true);
    this.#uncertainty.show(this.#session.uncertainty);
  }
}

export function showLive() {
  new LivePage().start();
}
