"""Files in (JSON, YAML, tables, tracker exports) and out (CSV, xlsx)."""
