"""The annealing runs for instances with time, vehicle types, handling costs or open routes."""
