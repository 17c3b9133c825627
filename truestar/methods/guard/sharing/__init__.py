"""What shared links and texts show. docs/evidence.md describes it."""
