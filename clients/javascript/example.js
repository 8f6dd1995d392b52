// Prints the daemon's sensors, and then ten poses with the sensors that hold each.
import { Control, Subscriber } from "reckon-client";

const { sensors } = await new Control().status();
console.log("sensors:", ...sensors.map((sensor) => sensor.name));
let count = 0;
for await (const { message } of new Subscriber("odometry")) {
  const position = message.pose?.position;
  console.log(`${message.t_ns} ${position?.x} ${position?.y} ${position?.z}`, ...message.sensors_in_use);
  if (++count === 10) break;
}
