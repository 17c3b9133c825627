"""The default method. `docs/guard.md` explains the model."""
