"""Dynamic programs in the textbook's form: Python lists their states, and the engine runs them."""
