"""Says why a log's estimates may contradict the dynamics. Only the core finds that they do."""
