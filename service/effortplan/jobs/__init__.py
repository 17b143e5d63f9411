"""Queued work: its life cycle, the solver processes, recovery and webhooks."""
