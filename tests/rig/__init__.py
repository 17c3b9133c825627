"""Real servers and real workers on loopback, for the tests, the fault harness and the benchmarks."""
