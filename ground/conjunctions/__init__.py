"""Encounters between unrelated objects, as conjunction messages describe them."""
