"""Plan for assets that fail by chance, event by event. docs/method.md has the argument."""
