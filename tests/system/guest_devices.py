"""The devices of the guest that scripts/test-kernel boots: vivid's cameras, a vcan bus and a USB serial adapter."""
import contextlib
import functools
import itertools
import operator
import socket
import struct
import subprocess
import threading
import time
from pathlib import Path

CAMERAS = ["/dev/video0", "/dev/video1"]  # Single-planar and multi-planar.
SERIAL_PORT = "/dev/serial/by-id/usb-QEMU_QEMU_USB_SERIAL_receiver-if00-port0"
# The other end of that port's cable.
RECEIVER_PORT = "/dev/ttyS2"


def run(command, check=True):
    result = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=120)
    if check and result.returncode != 0:
        raise AssertionError(f"`{command}` gave {result.returncode}:\n{result.stdout}{result.stderr}")
    return result.stdout


def bind(driver, device, is_bound):
    """To its users, a device that is unbound from its driver is unplugged."""
    if (driver / device).exists() != is_bound:
        (driver / ("bind" if is_bound else "unbind")).write_text(device)
    run("udevadm settle")


def plug_camera(is_plugged):
    run("modprobe vivid n_devs=2 multiplanar=1,2 node_types=1,1 num_inputs=1,1 input_types=0,0")
    bind(Path("/sys/bus/platform/drivers/vivid"), "vivid.0", is_plugged)


def plug_serial_port(is_plugged):
    bind(Path("/sys/bus/usb/drivers/usb"), "1-1", is_plugged)


def plug_can(is_plugged):
    if Path("/sys/class/net/vcan0").exists() != is_plugged:
        run("ip link add vcan0 up type vcan" if is_plugged else "ip link delete vcan0")


class Vehicle(threading.Thread):
    """Drives north: the signals of config/car_can.dbc at 20 Hz, and NMEA at 1 Hz."""

    SPEED = 10
    LONGITUDE_DEG = 13.5
    HEIGHT_M = 75

    def __init__(self):
        super().__init__(daemon=True)

    def run(self):
        with open(RECEIVER_PORT, "w") as port:
            for tick in itertools.count():
                self.send_can()
                if tick % 20 == 0:
                    print(self.gga(), file=port, flush=True)
                time.sleep(0.05 - time.time() % 0.05)

    def send_can(self):
        counts = round(self.SPEED * 3.6 / 0.01)
        with contextlib.suppress(OSError), socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW) as bus:
            bus.bind(("vcan0",))
            for identifier, data in ((257, struct.pack("<h", 0)), (256, struct.pack("<hh", counts, counts))):
                bus.send(struct.pack("=IB3x8s", identifier, len(data), data))

    def gga(self):
        metres_in_a_minute_of_latitude = 1854.5
        minutes = self.SPEED * time.monotonic() / metres_in_a_minute_of_latitude
        now = time.time()
        clock = time.strftime("%H%M%S", time.gmtime(now)) + f".{int(now % 1 * 100):02}"
        body = f"GPGGA,{clock},52{minutes:08.5f},N,01330.00000,E,1,12,0.8,35.0,M,40.0,M,,"
        return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}"
