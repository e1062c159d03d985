"""A planner's tables as an instance. Every cell is used, is a label, or is a question."""
