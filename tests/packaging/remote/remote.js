// Carries out, with the installed JavaScript client, the commands that clients_test.py describes.
import { createInterface } from "node:readline";
import { Control, Ingest, RefusedError, Subscriber, TimeoutError } from "reckon-client";

const [data, control, ingest, serverKey, publicKey, secretKey] = process.argv.slice(2);
const address = data ? { data, control, ingest, curve: { serverKey, publicKey, secretKey } } : {};
const subscriber = new Subscriber("sensor/probe/", address);
const feeder = new Ingest(address);

async function carryOut(timeoutMs, verb, words) {
  if (verb === "receive") {
    const got = await subscriber.receive(timeoutMs);
    return got ? `${got.topic} ${got.message.t_ns} ${got.message.barometer.pressure_pa}` : "timeout";
  }
  if (verb === "send") {
    const measurement = { sensor: "probe", t_ns: BigInt(words[0]), barometer: { pressure_pa: Number(words[1]) } };
    return (await feeder.send(measurement, timeoutMs)) ? "sent" : "timeout";
  }
  const daemon = new Control(address, timeoutMs);
  const commands = {
    add: daemon.addSensor,
    remove: daemon.removeSensor,
    disable: daemon.disableSensor,
    enable: daemon.enableSensor,
    reset: daemon.reset,
    record: daemon.startRecording,
    stop: daemon.stopRecording,
    pose: async (t_ns, frame, sensor) => (await daemon.pose({ t_ns: BigInt(t_ns), frame, sensor })).t_ns,
    place: (x) => daemon.setPose({ position: { x: Number(x) } }),
    status: async () => (await daemon.status()).version,
  };
  try {
    return `done ${await commands[verb].apply(daemon, words)}`;
  } catch (error) {
    if (error instanceof TimeoutError) return "timeout";
    if (error instanceof RefusedError) return `refused ${error.message}`;
    throw error;
  }
}

for await (const line of createInterface({ input: process.stdin })) {
  const [timeoutMs, verb, ...words] = line.split(" ");
  console.log(await carryOut(Number(timeoutMs), verb, words));
}
subscriber.close();
await feeder.close();
