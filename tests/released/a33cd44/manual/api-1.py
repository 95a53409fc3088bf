from standoff.flight import Monitor

monitor = Monitor(semi_major_axis_m=6800e3, radius_m=10, horizon_s=5580)
monitor.feed(0, t_s=0, position_m=[0, 40, 0], velocity_m_s=[0, 0, 0], sigma=[0.05] * 3 + [5e-4] * 3)
(report,) = monitor.step(t_s=0)
assert report.level == "alarm" and 3.0e-4 < report.pc < 3.4e-4

advice = monitor.avoid()
monitor.plan(0, [(advice.t_s, [-dv for dv in advice.dv_m_s], advice.sigma_m_s, 0, True)])
assert advice.outcome == "found" and monitor.step(10)[0].pc < 1e-10
