"""What tests return, and its text and JSON forms."""
