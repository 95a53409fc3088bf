"""Turns a pair onto inertial axes, with nothing of the product's own turning."""

import numpy as np
from scipy.spatial.transform import Rotation

from standoff.inputs import read_pair
from support import ROOT

TURN = np.kron(np.eye(2), Rotation.from_euler("z", 73, degrees=True).as_matrix())


def from_hill(own):
    """The matrix, with the turning of the axes taken by differences along the own straight path."""

    def axes(t_s):
        position = own[:3] + t_s * own[3:]
        normal = np.cross(position, own[3:])
        columns = np.array([position, np.cross(normal, position), normal]).T
        return columns / np.linalg.norm(columns, axis=0)

    rate = (8 * (axes(1) - axes(-1)) - (axes(2) - axes(-2))) / 12
    return np.block([[axes(0), np.zeros((3, 3))], [rate, axes(0)]])


def inertial_parts(pair):
    own = TURN @ pair.orbit.inertial_state()
    matrix, relative = from_hill(own), pair.relative
    root = matrix @ relative.root().rows
    return own, matrix @ [*relative.position_m, *relative.velocity_m_s], root


def world(name):
    return read_pair(ROOT / "tests" / "world" / f"{name}.toml")
