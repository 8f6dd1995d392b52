"""Carries out, with the installed Python client, the commands that clients_test.py describes."""
import sys

import reckon
from reckon import v1

address = reckon.Address(None, *sys.argv[1:4], reckon.Keys(*sys.argv[4:])) if sys.argv[1:] else reckon.Address()
subscriber = reckon.Subscriber("sensor/probe/", address=address)
ingest = reckon.Ingest(address)


def carry_out(timeout_s, verb, words):
    if verb == "receive":
        got = subscriber.receive(timeout_s)
        return f"{got.topic} {got.message.t_ns} {got.message.barometer.pressure_pa:.0f}" if got else "timeout"
    if verb == "send":
        reading = v1.BarometerSample(pressure_pa=float(words[1]))
        sent = ingest.send(v1.Measurement(sensor="probe", t_ns=int(words[0]), barometer=reading), timeout_s)
        return "sent" if sent else "timeout"
    daemon = reckon.Control(address, timeout_s)
    commands = {"add": daemon.add_sensor, "remove": daemon.remove_sensor, "disable": daemon.disable_sensor,
                "enable": daemon.enable_sensor, "reset": daemon.reset, "record": daemon.start_recording,
                "stop": daemon.stop_recording, "status": lambda: daemon.status().version,
                "pose": lambda t_ns, *rest: str(daemon.pose(int(t_ns), *rest).t_ns),
                "place": lambda x: daemon.set_pose(float(x), 0, 0, 0)}
    try:
        return "done " + commands[verb](*words)
    except TimeoutError:
        return "timeout"
    except reckon.Refused as refusal:
        return f"refused {refusal}"


for line in sys.stdin:
    timeout_ms, verb, *words = line.split()
    print(carry_out(int(timeout_ms) / 1000, verb, words), flush=True)
