"""A two-way station: it takes turns with its partner, and sends again what is lost."""
