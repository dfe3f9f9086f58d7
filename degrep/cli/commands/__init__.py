"""One module for each `degrep NAME`. Its `command` imports the heavy parts only when it runs."""
