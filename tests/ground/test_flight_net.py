import numpy as np

from standoff.ground.flight_net import COLUMNS, directions


def test_every_doubling_of_the_net_keeps_one_point_in_each_stratum_of_each_coordinate():
    points = np.zeros((6, 1), np.int64)
    for count, column in enumerate(directions().T, 1):
        points = np.hstack((points, points ^ column[:, None]))
        assert (np.sort(points) == np.arange(2**count)).all()
    assert count == COLUMNS
