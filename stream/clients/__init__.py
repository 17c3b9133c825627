"""What commands and the HTTP API do with a deployment from outside."""
