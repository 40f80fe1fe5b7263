"""Checks on shots: when and where the blow fell, whether it was one, and which channels to distrust."""
