"""The severity of the hazard: stated, fitted to records, or read from maps."""
