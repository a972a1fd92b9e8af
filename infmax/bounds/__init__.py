"""What can be proven: lower bounds on a spread, and ceilings on what any allowed seeds could reach."""
