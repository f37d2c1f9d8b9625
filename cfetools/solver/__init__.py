"""From scenarios and a target to a proven portfolio. docs/method.md gives the mathematics."""
