// Messages are plain objects, with fields named as in the .proto files, 64-bit integers as bigint, and enums by name.
import { readFileSync } from "node:fs";
import protobuf from "protobufjs";

/**
 * A message to send: any field may be left out.
 * @template T
 * @typedef {T extends Uint8Array ? T : T extends object ? {[Key in keyof T]?: Draft<T[Key]>} : T} Draft
 */

const schema = readFileSync(new URL("../generated/schema.json", import.meta.url), "utf8");
const root = protobuf.Root.fromJSON(JSON.parse(schema));

/**
 * @param {string} name Such as "Request".
 * @param {object} message
 */
export function encode(name, message) {
  const type = root.lookupType(`reckon.v1.${name}`);
  return type.encode(type.fromObject(message)).finish();
}

/**
 * @param {string} name
 * @param {Uint8Array} bytes
 * @returns {any}
 */
export function decode(name, bytes) {
  const type = root.lookupType(`reckon.v1.${name}`);
  return type.toObject(type.decode(bytes), { longs: BigInt, enums: String, defaults: true });
}
