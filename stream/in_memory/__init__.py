"""The pipeline in one call, for data that is already in memory."""
