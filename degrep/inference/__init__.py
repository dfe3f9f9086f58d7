"""From data and a model to a fit: likelihoods, intervals, checks and comparison."""
