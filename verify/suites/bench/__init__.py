"""Campaigns of runs that survive being killed."""
