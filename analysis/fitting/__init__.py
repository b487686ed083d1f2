"""The machinery that the optimising methods share: start values, the optimiser and intervals."""
