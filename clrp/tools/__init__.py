"""What the solvers share: arrays, loads, assignment, facility location, nearness and HiGHS."""
