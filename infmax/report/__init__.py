"""Tables, files, plots and the HTML page."""
