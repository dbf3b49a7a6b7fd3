"""What follows from a structure alone: signatures, minimal sets, failure paths and arrangements."""
