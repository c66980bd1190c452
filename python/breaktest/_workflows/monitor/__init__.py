"""Watching new observations for a break."""
