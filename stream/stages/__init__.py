"""What the three agents do with a batch."""
