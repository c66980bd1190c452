"""Procedures run many times or over time: screens, studies and monitors."""
