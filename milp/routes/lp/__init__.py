"""The linear program of the master problem. No bound trusts its answers."""
