"""What can be known about a ground task before search."""
