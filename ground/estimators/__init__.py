"""The probability of collision over a horizon, and the samples that estimate it."""
