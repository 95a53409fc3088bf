from standoff.ground import Motion, ipc, monte_carlo_pc, steered_pc
from standoff.inputs import Pair

pair = Pair.model_validate(
    {
        "orbit": {"semi_major_axis_m": 6800e3},
        "relative": {
            "position_m": [0, 25, 0],
            "velocity_m_s": [0, 0, 0],
            "sigma": [0.05] * 3 + [5e-4] * 3,
        },
        "monitor": {"radius_m": 10, "horizon_s": 5580},
    }
)
steered, plain = steered_pc(pair), monte_carlo_pc(pair, 50_000)
assert abs(steered.pc - plain.pc) < 4 * plain.pc_std
assert ipc(Motion(pair).position([2000, 5000]), 10).max() < steered.pc
