"""Read layers, connect them, and orient them into trees rooted at the sources."""
