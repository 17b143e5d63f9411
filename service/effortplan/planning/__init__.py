"""What the product does, from wire format to wire format, with no server or database."""
