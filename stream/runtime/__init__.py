"""The threads and processes that drive a survey."""
