"""Writes the first inputs of each fuzz target to FOLDER/TARGET. usage: seeds.py FOLDER"""
import io
import json
import struct
import sys
import tempfile
from pathlib import Path

import bag_writing
from PIL import Image as Picture
from sensor_msgs.msg import CameraInfo, Image, MagneticField, NavSatFix

from live import reckon
from reckon import mcap, recording
from suite import ROOT, SHARED

v1 = reckon.v1
FIXTURES = ROOT / "tests/drivers/fixtures"
FORMATS = SHARED / "formats"
LONGEST_SEED = 16384
PIECE_END = b"\n--\n"


def samples(*patterns):
    """Real devices' files, if ../shared is there, for the formats that we only read."""
    return [file.read_bytes() for pattern in patterns for file in sorted(FORMATS.glob(pattern)) if file.is_file()]


def first_measurements():
    return {message.sensor: message for _, message in reversed(list(recording.read(FIXTURES / "0.1.mcap", "sensor/")))}


def nmea():
    return [b"\n".join(line[1:].partition(b"*")[0] for line in log.splitlines() if line.startswith(b"$"))[:2000]
            for log in samples("nmea/*.log")] + [b"GPGGA,120000,5230,N,01322,E,1,9,1,40,M,40,M,,"]


def ubx():
    return [PIECE_END.join(frame[:2] + frame[4:-2] for frame in log.split(b"\xb5\x62") if frame[:1] == b"\1")[:3000]
            for log in samples("ubx/*.log")] + [b"\1\7" + bytes(92)]


def gpsd():
    fix = {"class": "TPV", "device": "a", "mode": 3, "status": 2, "time": "2020-01-01T00:00:00.000Z", "lat": 1,
           "lon": 2, "altHAE": 3, "eph": 1, "epv": 2, "speed": 1, "track": 90, "climb": 0}
    sky = {"class": "SKY", "hdop": 1, "uSat": 7, "satellites": [{"used": True}]}
    return ["".join(json.dumps(report, separators=(",", ":")) + "\n" for report in (sky, fix, fix)).encode()]


def mavlink():
    def piece(step, message_id):
        t_us = 1_600_000_000_000_000 + 10_000 * step
        return struct.pack(">QBB", t_us, 1, message_id) + struct.pack("<Q13fH", 10_000 * step, *[9.0] * 13, 0x1FFF)
    return [PIECE_END.join(piece(step, message_id) for step in (1, 2, 3) for message_id in (0, kind))
            for kind in (24, 26, 27, 29, 105, 111, 124)]


def ulog():
    def message(kind, body):
        return struct.pack("<H", len(body)) + kind + body

    def log(name, fields, layout, *values):
        rows = (message(b"D", struct.pack("<HQ" + layout, 0, 10**6 * step, *values)) for step in (1, 2, 3))
        return b"".join([b"ULog\1\x12\x35\1", bytes(8), message(b"F", name + b":uint64_t timestamp;" + fields),
                         message(b"A", bytes(3) + name), *rows])
    return [log(b"sensor_combined", b"float[3] gyro_rad;float[3] accelerometer_m_s2;", "6f", 0, 0, 0, 0, 0, -9.8),
            log(b"vehicle_gps_position", b"int32_t lat;int32_t lon;int32_t alt_ellipsoid;float eph;uint8_t fix_type;",
                "3ifB", 10**8, 10**8, 1000, 1, 3),
            log(b"vehicle_air_data", b"float baro_pressure_pa;", "f", 1e5),
            log(b"vehicle_magnetometer", b"float[3] magnetometer_ga;", "3f", 0.2, 0, 0.4)]


def bag():
    def entries():
        for t_ns in map(bag_writing.at, (0, 0.1)):
            plain = {"/image": Image(None, 2, 2, "rgb8", 0, 6, bytes(12)),
                     "/camera_info": CameraInfo(width=2, height=2),
                     "/fix": NavSatFix(latitude=52, longitude=13), "/mag": MagneticField()}
            yield from ((topic, bag_writing.stamped(message, t_ns, "imu"), t_ns) for topic, message in plain.items())
            yield "/imu", bag_writing.imu(t_ns), t_ns
            yield "/odom", bag_writing.odometry(t_ns, 1), t_ns
            yield "/tf_static", bag_writing.transform("base_link", "imu", (0, 0, 1), (0, 0, 0, 1)), t_ns

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        bag_writing.write_mcap(folder / "mcap", entries())
        for topic in {entry[0] for entry in entries()}:
            for compression in ("none", "lz4", "bz2"):
                bag_writing.write_ros1(folder / f"{topic[1:]}.{compression}",
                                       (entry for entry in entries() if entry[0] == topic), compression=compression)
        rows = [(t_ns, bag_writing.cdr_pressure(t_ns, 1e5, "<")) for t_ns in map(bag_writing.at, (0, 1))]
        bag_writing.write_sqlite(folder / "db3", "/pressure", "sensor_msgs/msg/FluidPressure", rows)
        return [file.read_bytes() for file in sorted(folder.iterdir())]


def mcap_recording():
    """The fixture with its chunks unpacked and its schemas emptied, so that a mutation reaches a message."""
    def records(data, start=0):
        stream = io.BytesIO(data)
        stream.seek(start)
        for opcode, fields in mcap.split_records(stream, len(data)):
            if opcode == mcap.Opcode.CHUNK:
                yield from records(mcap.unpack_chunk(fields))
            elif opcode == mcap.Opcode.SCHEMA:
                yield opcode, fields.take(2) + b"".join(struct.pack("<I", len(text)) + text.encode()
                                                        for text in (fields.text(), fields.text(), ""))
            else:
                yield opcode, fields.rest()

    whole = (FIXTURES / "0.1.mcap").read_bytes()
    plain = b"".join(mcap.RECORD_HEAD.pack(opcode, len(body)) + body
                     for opcode, body in records(whole, len(mcap.MAGIC)))
    return [whole, mcap.MAGIC + plain, *samples("mcap/conformance/**/Ten*-ch-*sum.mcap")[:4]]


def image():
    def saved(mode, kind):
        stream = io.BytesIO()
        Picture.linear_gradient("L").resize((16, 16)).convert(mode).save(stream, kind)
        return stream.getvalue()
    return [saved(*form) for form in (("L", "PPM"), ("I", "PPM"), ("L", "PNG"), ("P", "PNG"), ("RGB", "JPEG"))]


def table():
    cells = {"imu0": "0,0,0,0,0,9.8", "gnss0": "52,13,40,1,2,9,0,0,0", "wheel0": "1,0.1", "baro0": "1e5,20",
             "mag0": "20,0,40", "odom0": "0,0,0,1,0,0,0", "fix0": "0,0,0,1,0,0,0,0.1", "cam0": "a.png"}
    texts = {sensor: "#timestamp [ns]\n" + "".join(f"{10**18 + step * 10**8},{row}\n" for step in range(3))
             for sensor, row in cells.items()}
    return [sensor.encode() + b"\n" + form for sensor, text in texts.items()
            for form in (text.encode(), text.replace(",", ";").replace(".", ",").encode("utf-16"))]


def control():
    def add(*settings, **fields):
        return v1.Request(add_sensor=v1.AddSensorRequest(name="a", settings=settings, **fields))

    _, change = next(iter(recording.read(FIXTURES / "0.1.mcap", "change")))
    requests = [add("type=imu", "T_BS=[1,0,0,0, 0,1,0,0, 0,0,1,0]"),
                add("type=gnss", "driver=nmea", "device=/dev/null"),
                *(add(calibration=sensor) for sensor in change.rig.sensors),
                *(v1.Request(**{verb + "_sensor": {"name": "a"}}) for verb in ("remove", "disable", "enable")),
                *(v1.Request(**{name: {}}) for name in ("status", "rig", "reset", "start_recording", "stop_recording"))]
    return [request.SerializeToString() for request in requests]


def ingest():
    sighting = v1.Sighting(x_px=1, y_px=1, bearing=v1.Vector3(x=0.6, z=0.8))
    messages = [*first_measurements().values(),
                v1.Measurement(sensor="cam0", tracks=v1.Tracks(tracks=[v1.Track(id=1, sightings=[sighting])]))]
    for message in messages:
        message.t_ns = 1000
    return [message.SerializeToString() for message in messages]


SEEDS = {
    "bag": bag, "control": control, "gpsd": gpsd, "image": image, "ingest": ingest, "mavlink": mavlink,
    "mcap": mcap_recording, "nmea": nmea, "table": table, "ubx": ubx, "ulog": ulog,
    "candump": lambda: [b"(1.00) can0 100#E803E80310002080\n(1.02) can0 100#R\n(1.04) can0 100##0E803E80310002080\n",
                        b" (2020-01-01 00:00:01.000000)  can0  100   [8]  E8 03 E8 03 10 00 20 80\n"],
    "csv": lambda: [b"time (s),gx [deg/s],gy,gz,ax,ay,az,lon,lat,speed,bearing\n1,0,0,0,0,0,9,8,47,1,90\n"],
    "dataflash": lambda: [log[:89 * 72] + log[10**6:10**6 + 4000] for log in samples("dataflash/*")]
    + [2 * (b"\xa3\x95\x80\1\x0fBARO" + b"Qf".ljust(16, b"\0") + b"TimeUS,Press".ljust(64, b"\0"))],
    "rtklib": lambda: [b"% GPST latitude(d'\") longitude(deg) height(m) Q ns age(s)\n2316 1.0 47 1 2 8 400 1 9 0\n",
                       b"% UTC x-ecef(m) y-ecef(m) z-ecef(m) Q ns age(s)\n2024/06/01 12:00:00 0 6378237 0 2 9 0\n"],
    "dbc": lambda: [(ROOT / "config/car_can.dbc").read_bytes().replace(b"BO_ ", b"BO_ 256 A: 8 B\nBO_ "),
                    (FIXTURES / "0.1.dbc").read_bytes().replace(b"LEFT", b"WHEEL_SPEED_RL"),
                    *samples("can/cantools/*")],
    "settings": lambda: [*(file.read_bytes() for file in (FIXTURES / "0.1.yaml", *ROOT.glob("config/*.yaml"))),
                         *samples("calibration/**/*")],
    "trajectory": lambda: [b"1.0 0 0 0 0 0 0 1\n1.1 1 0 0 0 0 0 1\n", b"#t\n1000000000000000000,0,0,0,1,0,0,0\n",
                           b"1 0 0 0 0 1 0 0 0 0 1 0\n"],
}

if __name__ == "__main__":
    for target, make in SEEDS.items():
        corpus = Path(sys.argv[1]) / target
        corpus.mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(make()):
            (corpus / f"seed{number}").write_bytes(seed[:LONGEST_SEED])
