"""The model by rarity: one event strikes the whole region, and an asset fails when it exceeds its level."""
