"""What the optimising methods share: objectives, start values, optimisers and intervals."""
