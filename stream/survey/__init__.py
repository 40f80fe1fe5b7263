"""From shots to results: judging, stacking, picking and combining."""
