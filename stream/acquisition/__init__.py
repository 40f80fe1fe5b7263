"""From packets to shots: ring buffers, the trigger and the cutter."""
