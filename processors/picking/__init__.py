"""From a dispersion image to numbered modes with their uncertainty, and what the crew should do next."""
