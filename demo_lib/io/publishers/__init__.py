"""Reading, stage 4: what a publisher's own layout means."""
