"""Spreadsheets: a planner's data, and plans."""
