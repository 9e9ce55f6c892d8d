"""The app on a server: its page, who may see it, and its upkeep."""
