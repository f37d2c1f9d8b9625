"""Branch and bound with cutting planes. It knows nothing of electricity."""
