from standoff.flight import Monitor

monitor = Monitor(semi_major_axis_m=6800e3, radius_m=10, horizon_s=11160, passive_horizon_s=11160)
monitor.plan(0, [(0, [0, 2.5e-3, 0], [0] * 3), (5580, [0, -2.5e-3, 0], [0] * 3)])
monitor.feed(0, 0, [0, 100, 0], [0, 0, 0], sigma=[0.01] * 3 + [1e-5] * 3)
(first,), (second,) = monitor.step(t_s=0), monitor.step(t_s=0)
assert (first.passive_unchecked, second.passive_unchecked) == (1, 0)
assert (second.level, second.passive_level, second.passive_burn) == ("nominal", "alarm", 1)
