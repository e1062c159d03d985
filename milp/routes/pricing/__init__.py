"""The pricing problem: routes of least reduced cost from one depot."""
