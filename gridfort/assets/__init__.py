"""What can fail, what it stands today, and what raising it costs."""
