"""Sets up flight monitors and feeds them, alike for the simulator, logs and Basilisk.

The core chooses which burns it holds, and judges everything. No report is changed here.
"""
