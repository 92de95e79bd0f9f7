"""The report, the page on a fit, and notebook cards."""
