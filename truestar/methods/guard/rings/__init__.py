"""The search for accounts that act in lockstep. docs/refinement.md describes it."""
