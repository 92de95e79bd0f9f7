"""What an analyst should look at in a network."""
