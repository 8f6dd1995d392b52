"""Poses as 4x4 matrices, for tests that work out what to expect."""
import numpy as np
from scipy.spatial.transform import Rotation


def matrix(position, xyzw):
    result = np.eye(4)
    result[:3, :3], result[:3, 3] = Rotation.from_quat(xyzw).as_matrix(), position
    return result


def matrix_of(pose):
    """Of a message with `position` and `orientation`."""
    p, q = pose.position, pose.orientation
    return matrix((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))


def read_tum(file):
    """By stamp in nanoseconds. The last line may be cut short, if the file is still being written."""
    rows = [line.split() for line in file.read_text().split("\n")[:-1] if not line.startswith("#")]
    return {int(row[0].replace(".", "")): matrix(np.array(row[1:4], float), np.array(row[4:], float)) for row in rows}


def distance(a, b):
    return np.linalg.norm(a[:3, 3] - b[:3, 3])


def angle_deg(a, b):
    return np.degrees(Rotation.from_matrix(a[:3, :3].T @ b[:3, :3]).magnitude())
