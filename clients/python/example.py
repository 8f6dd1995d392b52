"""Prints the daemon's sensors, and then ten poses with the sensors that hold each."""
from itertools import islice

import reckon

print("sensors:", *(sensor.name for sensor in reckon.Control().status().sensors))
with reckon.Subscriber("odometry") as subscriber:
    for topic, odometry in islice(subscriber, 10):
        position = odometry.pose.position
        print(odometry.t_ns, position.x, position.y, position.z, *odometry.sensors_in_use)
