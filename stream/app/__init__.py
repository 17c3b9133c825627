"""Faust, fitted to batches and to Redis: the transport, the tables and the assignor."""
