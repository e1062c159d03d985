"""A planner's whole study, from one workbook. Begin at `run`."""
