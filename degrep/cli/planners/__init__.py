"""One module for each `degrep plan NAME`."""
