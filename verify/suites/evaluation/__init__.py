"""Prove a whole set of instances, and give a learned solver its true gaps."""
