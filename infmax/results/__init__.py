"""Results: frozen data, with their JSON form. `report/` describes and draws them."""
