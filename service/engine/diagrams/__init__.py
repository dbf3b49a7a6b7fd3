"""Decision diagrams: building them, ordering their variables, and passes over them."""
