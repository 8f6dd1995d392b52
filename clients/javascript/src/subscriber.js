import * as zmq from "zeromq";
import { decode } from "./codec.js";
import { connect, nullOnTimeout } from "./connection.js";

/** @import * as v1 from "../generated/messages.js" */

/**
 * @typedef {{topic: "odometry", message: v1.Odometry} | {topic: "global", message: v1.GlobalPose}
 *   | {topic: "status", message: v1.Status} | {topic: "event", message: v1.Event} | {topic: "path", message: v1.Path}
 *   | {topic: "tracks", message: v1.Tracks} | {topic: `sensor/${string}`, message: v1.Measurement}} AnyPublication
 */

/**
 * What a subscription to `Topic` brings.
 * @template {string} Topic
 * @typedef {Topic extends `sensor/${string}` ? Extract<AnyPublication, {message: v1.Measurement}>
 *   : Extract<AnyPublication, {topic: `${Topic}${string}`}>} Publication
 */

/** @type {Record<string, string>} */
const TOPIC_TYPES = {
  odometry: "Odometry",
  global: "GlobalPose",
  status: "Status",
  event: "Event",
  path: "Path",
  tracks: "Tracks",
  sensor: "Measurement",
};

/**
 * Receives topics. A topic matches by prefix: "sensor/" is every sensor's.
 * @template {string} Topic
 */
export class Subscriber {
  #socket = new zmq.Subscriber({ linger: 0 });

  /**
   * @param {Topic | Topic[]} topics
   * @param {import("./connection.js").Address} [address]
   */
  constructor(topics, address = {}) {
    for (const topic of typeof topics === "string" ? [topics] : topics) this.#socket.subscribe(topic);
    connect(this.#socket, "data", address);
  }

  /**
   * The next message, or null if it does not come in time. That of a topic newer than this package is left as bytes.
   * @param {number} [timeoutMs] Without it, waits until `close`.
   * @returns {Promise<Publication<Topic> | null>}
   */
  async receive(timeoutMs) {
    if (this.#socket.closed) return null;
    this.#socket.receiveTimeout = timeoutMs === undefined ? -1 : Math.max(0, Math.ceil(timeoutMs));
    const frames = await this.#socket.receive().catch(nullOnTimeout);
    if (!frames) return null;
    const topic = frames[0].toString();
    const type = TOPIC_TYPES[topic.split("/")[0]];
    return /** @type {Publication<Topic>} */ ({ topic, message: type ? decode(type, frames[1]) : frames[1] });
  }

  /**
   * Every message until `close`. Leaving the loop closes the subscriber.
   * @returns {AsyncGenerator<Publication<Topic>>}
   */
  async *[Symbol.asyncIterator]() {
    try {
      for (let publication; (publication = await this.receive()); ) yield publication;
    } finally {
      this.close();
    }
  }

  close() {
    this.#socket.close();
  }
}
