from standoff.flight import screen

found = screen(miss_m=[120, -300], sigma_m=[50, 400], radius_m=20)
assert found.pc_lower < found.pc < found.pc_upper
