"""How each kind of result describes and draws itself. A view is its result with those methods, and no more data."""
