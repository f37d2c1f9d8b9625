"""What an export says, whatever its format: the record, its words and its tables."""
