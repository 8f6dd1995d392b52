import { existsSync } from "node:fs";
import { resolve } from "node:path";

/**
 * CURVE keys, each 40 characters of Z85.
 * @typedef {object} Keys
 * @property {string} serverKey The daemon's public key.
 * @property {string} publicKey The daemon must list it.
 * @property {string} secretKey
 */

/**
 * Where a daemon's sockets are.
 * @typedef {object} Address
 * @property {string} [runtimeDirectory] Holds each socket that is not given below. The default is the daemon's.
 * @property {string} [data] An endpoint, such as "tcp://vehicle:5600".
 * @property {string} [control]
 * @property {string} [ingest]
 * @property {Keys} [curve] Used on the TCP endpoints alone.
 */

const KEEP_ALIVE_S = 2;
const KEY_LENGTH = 40;

function defaultRuntimeDirectory() {
  const { RECKON_RUNTIME_DIR, RUNTIME_DIRECTORY, XDG_RUNTIME_DIR } = process.env;
  const named = RECKON_RUNTIME_DIR || RUNTIME_DIRECTORY;
  if (named) return named;
  if (existsSync("/run/reckon")) return "/run/reckon";
  return XDG_RUNTIME_DIR ? `${XDG_RUNTIME_DIR}/reckon` : `/tmp/reckon-${process.getuid?.()}`;
}

/**
 * @param {import("zeromq").Socket} socket
 * @param {Keys} [curve]
 */
function prepareForTcp(socket, curve) {
  // A vehicle that loses power closes no connection, and a subscriber sends nothing that would find that out.
  socket.tcpKeepalive = 1;
  socket.tcpKeepaliveIdle = socket.tcpKeepaliveInterval = KEEP_ALIVE_S;
  if (!curve) return;
  for (const name of /** @type {const} */ (["serverKey", "publicKey", "secretKey"])) {
    if (curve[name]?.length !== KEY_LENGTH) throw new RangeError(`${name} must be ${KEY_LENGTH} characters of Z85`);
  }
  socket.curveServerKey = curve.serverKey;
  socket.curvePublicKey = curve.publicKey;
  socket.curveSecretKey = curve.secretKey;
}

/**
 * Connects to one of the daemon's sockets, again and again if need be, and returns its endpoint.
 * @param {import("zeromq").Socket} socket
 * @param {"data" | "control" | "ingest"} name
 * @param {Address} address
 */
export function connect(socket, name, address) {
  const endpoint = address[name] ?? `ipc://${resolve(address.runtimeDirectory ?? defaultRuntimeDirectory(), name)}`;
  if (endpoint.startsWith("tcp://")) prepareForTcp(socket, address.curve);
  try {
    socket.connect(endpoint);
  } catch (cause) {
    socket.close();
    throw new RangeError(`cannot connect to ${endpoint}: ${cause}`, { cause });
  }
  return endpoint;
}

/**
 * Turns a socket's time-out, or its being closed, into null.
 * @param {unknown} error
 */
export function nullOnTimeout(error) {
  if (error instanceof Error && "code" in error && error.code === "EAGAIN") return null;
  throw error;
}
