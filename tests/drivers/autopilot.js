// A stand-in autopilot made of node-mavlink. Its link is standard input, which it writes to as well. It streams only
// the messages that it is asked for, and prints each message that it decodes as a line of JSON.
//
// usage: node autopilot.js px4|ardupilot|rover
// The last is an ArduPilot without HIGHRES_IMU, whose loop runs at 50 Hz.
import fs from "node:fs";
import { MavLinkPacketParser, MavLinkPacketSplitter, MavLinkProtocolV2, common, minimal } from "node-mavlink";

const SYSTEM = 42;
const SET_MESSAGE_INTERVAL = 511;
const registry = { ...minimal.REGISTRY, ...common.REGISTRY };
const protocol = new MavLinkProtocolV2(SYSTEM, 1);
let sequence = 0;

/** At rest, tilted and turning, in forward-right-down. */
const streams = {
  HIGHRES_IMU: { xacc: 1, yacc: 2, zacc: -9.5, zgyro: 0.25, xmag: 0.25, zmag: 0.5, fieldsUpdated: 0x1ff },
  RAW_IMU: { xacc: 102, yacc: 204, zacc: -969, zgyro: 250, xmag: 250, zmag: 500 },
  SCALED_PRESSURE: { pressAbs: 950, temperature: 2100 },
  OPTICAL_FLOW_RAD: { integrationTimeUs: 125000, integratedX: 0.125, integratedY: 0.25, quality: 200, distance: -1 },
  DISTANCE_SENSOR: { maxDistance: 700, currentDistance: 250, orientation: 25 },
  GPS_RAW_INT: { fixType: 3, lat: 475000000, lon: 85000000, alt: 400000, altEllipsoid: 447000, satellitesVisible: 9 },
};

/**
 * @param {number} id
 * @param {object} fields
 */
function send(id, fields) {
  const bootMs = performance.now();
  const stamps = { timeUsec: BigInt(Math.round(bootMs * 1000)), timeBootMs: Math.round(bootMs) };
  fs.writeSync(0, protocol.serialize(Object.assign(new registry[id](), stamps, fields), sequence++ % 256));
}

const streaming = new Set();
const packets = fs.createReadStream("", { fd: 0 }).pipe(new MavLinkPacketSplitter()).pipe(new MavLinkPacketParser());
packets.on("data", ({ header, protocol: theirs, payload }) => {
  const kind = registry[header.msgid];
  const message = theirs.data(payload, kind);
  const line = { name: kind.MSG_NAME, system: header.sysid, component: header.compid, ...message };
  console.log(JSON.stringify(line, (_, value) => (typeof value === "bigint" ? String(value) : value)));
  const id = message._param1;
  if (message.command !== SET_MESSAGE_INTERVAL || message.targetSystem !== SYSTEM) return;
  const isDenied = process.argv[2] === "rover" && (id === common.HighresImu.MSG_ID || 1e6 / message._param2 > 0.8 * 50);
  send(common.CommandAck.MSG_ID, { command: SET_MESSAGE_INTERVAL, result: isDenied ? 2 : 0 });
  if (isDenied || streaming.has(id)) return;
  streaming.add(id);
  setInterval(() => send(id, streams[registry[id].MSG_NAME]), message._param2 / 1000);
});

setInterval(() => {
  send(minimal.Heartbeat.MSG_ID, { type: 2, autopilot: process.argv[2] === "px4" ? 12 : 3, mavlinkVersion: 3 });
  send(common.TimeSync.MSG_ID, { tc1: 0n, ts1: 123456789n });
}, 200);
