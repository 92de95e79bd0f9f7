"""Design standards: what each asset must stand in an event of some rarity, and what that costs."""
