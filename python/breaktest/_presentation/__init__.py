"""Text, HTML and figures, from plain descriptions."""
