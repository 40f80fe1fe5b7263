"""Group velocity from one trace at a known distance."""
