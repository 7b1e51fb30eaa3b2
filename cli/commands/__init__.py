"""One module for each command. Each defines `command` and imports nothing heavy until it is called."""
