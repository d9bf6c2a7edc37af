"""Find the flux space, or say why it is empty: linear programs, presolve and an interior point."""
