"""The public functions. They check their input once, turn labels into indices, and turn them back."""
