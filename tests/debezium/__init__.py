"""A PostgreSQL table through real Debezium: the recipe's test, and the events recorded from it."""
