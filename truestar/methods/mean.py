"""The plain mean of what moderators have not held."""

from truestar.methods.interface import Method

METHOD = Method()
