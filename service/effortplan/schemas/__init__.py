"""The wire format, and its mapping to the model."""
