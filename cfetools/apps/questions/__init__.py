"""The questions that follow a solve, on the user's own study."""
