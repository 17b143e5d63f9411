"""Optimal test-effort schedules under a budget that is known only roughly."""
