"""From text, workbooks and data frames to rows of cells, and what the cells hold."""
