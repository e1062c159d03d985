"""Bounds without an LP: they come within moments, and at sizes that no LP reaches."""
