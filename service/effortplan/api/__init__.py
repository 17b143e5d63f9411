"""The HTTP API: routes, errors and access. No SQL and no mathematics."""
