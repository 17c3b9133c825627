"""A seeded harness that breaks a loaded pipeline and then audits it. See docs/faults.md."""
