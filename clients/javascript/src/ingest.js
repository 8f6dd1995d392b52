import * as zmq from "zeromq";
import { encode } from "./codec.js";
import { connect, nullOnTimeout } from "./connection.js";

const QUEUE_LENGTH = 256;
const FLUSH_MS = 5000;

/** Feeds measurements to the daemon. Nothing is queued while no daemon is there, and little while it is behind. */
export class Ingest {
  // Without `immediate`, a daemon that starts later would get stale samples.
  #socket = new zmq.Push({ immediate: true, sendHighWaterMark: QUEUE_LENGTH, linger: FLUSH_MS });
  /** @type {Promise<unknown>} A socket takes one send at a time. */
  #lastSend = Promise.resolve();

  /** @param {import("./connection.js").Address} [address] */
  constructor(address = {}) {
    connect(this.#socket, "ingest", address);
  }

  /**
   * False, and the measurement is not sent, if there was no daemon or no room in time. Calls need not wait for each
   * other: they are sent in order.
   * @param {import("./codec.js").Draft<import("../generated/messages.js").Measurement>} measurement
   * @returns {Promise<boolean>}
   */
  async send(measurement, timeoutMs = 2000) {
    const frame = encode("Measurement", measurement);
    const deadlineMs = performance.now() + timeoutMs;
    const sent = this.#lastSend.then(() => {
      this.#socket.sendTimeout = Math.max(0, Math.ceil(deadlineMs - performance.now()));
      return this.#socket.send(frame).then(() => true, nullOnTimeout);
    });
    this.#lastSend = sent.catch(() => null);
    return (await sent) ?? false;
  }

  /** What is queued is still sent, for five seconds at most. */
  async close() {
    await this.#lastSend;
    this.#socket.close();
  }
}
