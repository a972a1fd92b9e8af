"""Monte Carlo for each model, and the samples that selectors share."""
