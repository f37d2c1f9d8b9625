"""The terms of a purchase, each as its own piece of the problem."""
