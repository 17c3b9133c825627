"""Records, the ledger and cases: what methods read and write."""
