"""What each scenario scores, in the form that the search takes."""
