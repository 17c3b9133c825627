"""Events as they come in, travel between stages and go out."""
