"""The one figure style, and drawing from arrays and labels onto an `ax`."""
