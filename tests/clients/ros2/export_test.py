"""`reckon run --export ros2`, as other people's tools read it."""
import json
import os
import subprocess
import unittest

import numpy as np

from drive import Drive
from live import HANG_S
from poses import read_tum
from suite import ROOT, main

TOOLS = ROOT / "build/ros-tools/bin"
needs_tools = unittest.skipUnless(TOOLS.is_dir(), "scripts/test installs rosbags and evo, if it finds micromamba")

# With the types that the bag defines, and then with those of ROS 2 Humble.
READ_WITH_ROSBAGS = """
import json, pathlib, rosbags.highlevel, rosbags.typesys as types
humble, found = types.get_typestore(types.Stores.ROS2_HUMBLE), {}
with rosbags.highlevel.AnyReader([pathlib.Path("out/ros2")]) as bag:
    for connection, t_ns, data in bag.messages():
        message = bag.deserialize(data, connection.msgtype)
        assert humble.serialize_cdr(message, connection.msgtype) == data
        assert bag.typestore.hash_rihs01(connection.msgtype) == humble.hash_rihs01(connection.msgtype)
        found.setdefault(connection.topic, []).append(getattr(message, "longitude", t_ns))
    assert bag.message_count == sum(map(len, found.values()))
print(json.dumps(found))
"""


class Ros2Export(Drive):
    def setUp(self):
        super().setUp()
        self.write_drive()
        self.call("reckon", "run", "drive", "--out=out", "--export=ros2,gpx")
        self.odometry, self.global_poses = map(read_tum, (self.folder / "out/odometry.tum",
                                                          self.folder / "out/global.tum"))

    def tool(self, name, *arguments):
        environment = {"PATH": os.environ["PATH"], "HOME": str(self.folder), "MPLBACKEND": "Agg"}
        return subprocess.run([TOOLS / name, *arguments], cwd=self.folder, env=environment, timeout=HANG_S, check=True,
                              stdout=subprocess.PIPE, text=True).stdout

    @needs_tools
    def test_rosbags_reads_every_message(self):
        found = json.loads(self.tool("python", "-c", READ_WITH_ROSBAGS))
        self.assertEqual(found["/odometry/filtered"], list(self.odometry))
        self.assertEqual(found["/odometry/global"], list(self.global_poses))
        self.assertEqual(found["/tf"], sorted([*self.odometry, *self.global_poses]))
        self.assertAlmostEqual(found["/gps/filtered"][-1], 10 + 50 * np.sin(1.99) / 111319.5, places=5)

    @needs_tools
    def test_evo_finds_the_same_poses_in_both_frames(self):
        for topic, poses in (("/odometry/filtered", self.odometry), ("/odometry/global", self.global_poses)):
            self.tool("evo_traj", "bag2", "out/ros2", topic, "--save_as_tum", "--no_warnings")
            (saved,) = set(self.folder.glob("*.tum")) - {self.folder / "truth.tum"}
            rows = np.loadtxt(saved)
            saved.unlink()
            expected = {round(t_ns / 1e6): pose[:3, 3] for t_ns, pose in poses.items()}
            pairs = [(row[1:4], expected[round(row[0] * 1e3)]) for row in rows]
            self.assertEqual(len(pairs), len(poses))
            np.testing.assert_allclose(*zip(*pairs), atol=1e-4)

    def test_reckon_reads_it_back_and_a_later_run_replaces_it(self):
        lines = self.call("reckon", "dump", "out/ros2", "--set=sensors.odom0.topic=/odometry/filtered",
                          "--sensors=odom0")
        self.assertEqual([json.loads(line)["t_ns"] for line in lines.stdout.splitlines()], list(self.odometry))
        self.call("reckon", "run", "drive", "--out=out", "--export=ros2", "--sensors=odom0", "--set=ros2.odom_tf=false")
        self.assertEqual((self.folder / "out/ros2/metadata.yaml").read_text().count("topic_metadata"), 1)
        self.call("reckon", "run", "drive", "--out=out")
        self.assertEqual(list((self.folder / "out/ros2").iterdir()), [])


if __name__ == "__main__":
    main()
