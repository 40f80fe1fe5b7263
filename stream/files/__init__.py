"""Readers for the files that crews bring."""
