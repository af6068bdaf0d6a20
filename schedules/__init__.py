"""Load schedules as data, the hold rule, and the sequencer that leads a test through them."""
