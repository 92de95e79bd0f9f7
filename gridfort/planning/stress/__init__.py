"""How far a plan can be trusted: in other futures, on years that it has not seen, and beside what happened."""
