"""The live pipeline: Faust agents, topics, HTTP and the console script."""
