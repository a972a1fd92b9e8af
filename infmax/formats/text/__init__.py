"""From a path to bytes and from bytes to text, and labels as they are written there."""
