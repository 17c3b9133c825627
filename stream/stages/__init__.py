"""Each agent's reading side: what to fetch, and which of the fetched events are new."""
