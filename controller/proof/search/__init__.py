"""`verify`: every state that the shipped interlocking can reach in a small, hostile world."""
