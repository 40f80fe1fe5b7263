"""How results leave the processor: events, the hub that holds them, and the publishers."""
