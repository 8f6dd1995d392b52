// Talks to reckond, the daemon that tells a vehicle where it is. Everything here carries on after it restarts.
export { Control, RefusedError, TimeoutError } from "./control.js";
export { Ingest } from "./ingest.js";
export { Subscriber } from "./subscriber.js";

/** @typedef {import("./connection.js").Address} Address */
/** @typedef {import("./connection.js").Keys} Keys */
