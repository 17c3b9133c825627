"""The user and item steps, moderation, and the refinement pass. They call a method."""
