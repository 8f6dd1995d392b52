// Writes a tlog with node-mavlink. Standard input is JSON: a list of [component, message name, fields], 10 ms apart.
import fs from "node:fs";
import { MavLinkProtocolV2, common, minimal } from "node-mavlink";

const START_US = 1_700_000_000_000_000n;
const kinds = Object.values({ ...minimal.REGISTRY, ...common.REGISTRY });

/** @type {[number, string, {timeUsec?: number}][]} */
const entries = JSON.parse(fs.readFileSync(0, "utf8"));
entries.forEach(([component, name, fields], index) => {
  const Kind = kinds.find((kind) => kind.MSG_NAME === name);
  if (!Kind) throw new Error(`there is no message named ${name}`);
  const message = Object.assign(new Kind(), fields, { timeUsec: BigInt(fields.timeUsec ?? 0) });
  const stamp = Buffer.alloc(8);
  stamp.writeBigUInt64BE(START_US + BigInt(index * 10_000));
  fs.writeSync(1, Buffer.concat([stamp, new MavLinkProtocolV2(1, component).serialize(message, index % 256)]));
});
