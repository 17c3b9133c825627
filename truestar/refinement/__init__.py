"""The whole-graph pass: what no single event can show."""
