"""Feasibility, global search, collocation, verification and diagnostics."""
