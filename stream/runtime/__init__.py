"""What the parts of a running worker share: its context, its monitor, and waiting for servers."""
