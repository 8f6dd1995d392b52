// Reads a recording with @mcap/core, both by its index and as a stream, checking every CRC, and decodes each message
// with the schema that the file embeds. Prints {indexed, streamed}: the messages as JSON, by topic.
import { readFileSync } from "node:fs";

import { McapIndexedReader, McapStreamReader } from "@mcap/core";
import { decompress } from "fzstd";
import protobuf from "protobufjs";
import descriptor from "protobufjs/ext/descriptor/index.js";

const bytes = readFileSync(process.argv[2]);
const decompressHandlers = { zstd: (/** @type {Uint8Array} */ packed) => decompress(packed) };

/**
 * @param {any[]} records Schemas, channels and messages.
 * @returns {Record<string, object[]>}
 */
function decode(records) {
  const types = new Map();
  const channels = new Map();
  /** @type {Record<string, object[]>} */
  const topics = {};
  for (const record of records) {
    if (record.type === "Schema" && record.encoding === "protobuf") {
      const files = descriptor.FileDescriptorSet.decode(record.data);
      types.set(record.id, protobuf.Root.fromDescriptor(files).lookupType(record.name));
    } else if (record.type === "Channel" && record.messageEncoding === "protobuf") {
      channels.set(record.id, record);
    } else if (record.type === "Message") {
      const { topic, schemaId } = channels.get(record.channelId);
      const message = types.get(schemaId).decode(record.data).toJSON();
      (topics[topic] ??= []).push({ ...message, log_time: String(record.logTime) });
    }
  }
  return topics;
}

const index = await McapIndexedReader.Initialize({
  readable: {
    size: async () => BigInt(bytes.length),
    read: async (offset, size) => bytes.subarray(Number(offset), Number(offset + size)),
  },
  decompressHandlers,
});
const indexed = [...index.schemasById.values(), ...index.channelsById.values()];
for await (const record of index.readMessages({ validateCrcs: true })) indexed.push(record);
const metadata = {};
for await (const record of index.readMetadata()) Object.assign(metadata, Object.fromEntries(record.metadata));

const stream = new McapStreamReader({ decompressHandlers, validateCrcs: true });
stream.append(bytes);
const streamed = [];
for (let record = stream.nextRecord(); record; record = stream.nextRecord()) streamed.push(record);
if (!stream.done()) throw new Error("the file has no end");

const count = Number(index.statistics?.messageCount);
console.log(JSON.stringify({ indexed: decode(indexed), streamed: decode(streamed), metadata, count }));
