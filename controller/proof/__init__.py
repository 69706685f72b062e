"""Evidence about the shipped code: an exhaustive search of the interlocking, and a seeded soak of the whole stack."""
