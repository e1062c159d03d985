"""Prove a bound, certify it, and keep it on record. Begin at `models`."""
