"""The whole-graph pass of a live deployment."""
