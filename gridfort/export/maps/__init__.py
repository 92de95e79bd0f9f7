"""Maps, as pictures and as interactive pages."""
