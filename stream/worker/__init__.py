"""A worker's life: starting, upgrading, rebuilding, running and stopping."""
