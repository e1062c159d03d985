"""The main job: both heuristics against proven optima."""
