import numpy as np
from standoff.ground import Gaussian, greatest_ipc, ipc, minimum_distance

position = Gaussian.from_sigma(mean=[0, 120, 0], sigma=[10, 20, 5])
assert ipc(position, 32) < ipc(position, 32, "box") < 1e-5
assert np.isclose(ipc(position, minimum_distance(position)), 0.0027, rtol=1e-3)

greatest, sigma_scale = greatest_ipc(position, 32)
assert greatest > ipc(position, 32) and sigma_scale > 1  # a worse estimate would show more risk
