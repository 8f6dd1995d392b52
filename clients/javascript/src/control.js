import * as zmq from "zeromq";
import { decode, encode } from "./codec.js";
import { connect, nullOnTimeout } from "./connection.js";

/** @import * as v1 from "../generated/messages.js" */
/** @typedef {import("./codec.js").Draft<v1.Request>} Request */

/** No reply came in time. The request may or may not have been carried out. */
export class TimeoutError extends Error {
  name = "TimeoutError";
}

/** The daemon refused a request, and nothing has changed. */
export class RefusedError extends Error {
  name = "RefusedError";
}

/**
 * The commands of the control socket. All but `status` and `pose` give what was done, in words. They reject with a
 * `RefusedError` or a `TimeoutError`.
 */
export class Control {
  #address;
  #timeoutMs;

  /** @param {import("./connection.js").Address} [address] */
  constructor(address = {}, timeoutMs = 2000) {
    this.#address = address;
    this.#timeoutMs = Math.max(0, Math.ceil(timeoutMs));
  }

  /**
   * Uses a socket of its own, so that a lost reply leaves nothing locked.
   * @param {Request} request
   * @returns {Promise<v1.Reply>}
   */
  async ask(request) {
    const socket = new zmq.Request({ linger: 0, sendTimeout: this.#timeoutMs, receiveTimeout: this.#timeoutMs });
    try {
      const endpoint = connect(socket, "control", this.#address);
      const frames = await socket
        .send(encode("Request", request))
        .then(() => socket.receive())
        .catch(nullOnTimeout);
      if (!frames) {
        throw new TimeoutError(`no daemon answers at ${endpoint}. Is reckond running there, and does it admit us?`);
      }
      const reply = decode("Reply", frames[0]);
      if (reply.error) throw new RefusedError(reply.error.message);
      return reply;
    } finally {
      socket.close();
    }
  }

  async status() {
    return /** @type {v1.Status} */ ((await this.ask({ status: {} })).status);
  }

  /**
   * The pose of `sensor`, or else of the body, in "odom" or "map": at `t_ns`, or else the newest.
   * @param {import("./codec.js").Draft<v1.PoseRequest>} [request] Any of `t_ns`, `frame` and `sensor`.
   */
  async pose(request = {}) {
    return /** @type {v1.RequestedPose} */ ((await this.ask({ pose: request })).pose);
  }

  /**
   * Says where the body is in `map`.
   * @param {import("./codec.js").Draft<v1.SetPoseRequest>} pose Its `position` and `yaw_deg`, and perhaps `sigma_m`.
   */
  setPose(pose) {
    return this.#command({ set_pose: pose });
  }

  /**
   * @param {string} name
   * @param {string[]} settings KEY=VALUE, with the keys of `sensors.NAME` in a configuration.
   */
  addSensor(name, ...settings) {
    return this.#command({ add_sensor: { name, settings } });
  }

  /** @param {string} name */
  removeSensor(name) {
    return this.#command({ remove_sensor: { name } });
  }

  /** @param {string} name */
  disableSensor(name) {
    return this.#command({ disable_sensor: { name } });
  }

  /** @param {string} name */
  enableSensor(name) {
    return this.#command({ enable_sensor: { name } });
  }

  reset() {
    return this.#command({ reset: {} });
  }

  /** @param {string} [file] Within the daemon's recording directory; without it, named after the time. */
  startRecording(file = "") {
    return this.#command({ start_recording: { file, working_directory: process.cwd() } });
  }

  stopRecording() {
    return this.#command({ stop_recording: {} });
  }

  /** @param {Request} request */
  async #command(request) {
    return (await this.ask(request)).done?.message ?? "";
  }
}
