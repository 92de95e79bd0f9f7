"""The user's layers as one numbered inventory of features, and their columns on the way back out."""
