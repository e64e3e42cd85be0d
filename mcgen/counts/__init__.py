"""What is kept of the replicates, and the answers that are read from it."""
