"""Tables turned into what people and programs read: frames, files, output events and reasons."""
