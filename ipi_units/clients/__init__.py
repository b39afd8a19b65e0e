"""Force clients: one description of a client, and a reader for each program."""
