"""Tables on Redis: layout, atomic commit and format version."""
