"""The whole-graph pass: join the partitions, ask the method, and advise each partition."""
