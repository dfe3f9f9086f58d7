"""Run notebooks with papermill, and render the book and the report."""
