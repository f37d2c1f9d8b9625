"""The search and its proof, which know nothing of electricity."""
