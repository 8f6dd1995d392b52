// Prints the daemon's sensors, and then ten poses.
import { Control, Subscriber } from "reckon-client";

const { sensors } = await new Control().status();
console.log("sensors:", ...sensors.map((sensor) => sensor.name));
let count = 0;
for await (const { message } of new Subscriber("odometry")) {
  const position = message.pose?.position;
  console.log(`${message.t_ns} ${position?.x} ${position?.y} ${position?.z}`);
  if (++count === 10) break;
}
