"""The user and item steps, shared by workers and replay."""
