"""What computes: this process, a board, the ground reference or a cluster."""
