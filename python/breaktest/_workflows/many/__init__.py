"""Running a test many times: what screening and simulation studies share."""
