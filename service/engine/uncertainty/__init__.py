"""How far an answer could move, given the uncertainty of fitted lifetimes."""
