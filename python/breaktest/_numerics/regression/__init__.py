"""The stages of a test of one regression, which the test itself and the dating share."""
