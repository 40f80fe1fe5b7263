"""The error that a Gaussian window makes in a dispersed wave's phase, and measurements corrected for it."""
