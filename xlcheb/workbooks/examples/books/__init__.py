"""A module for each workbook, found without registration. It has

- `TITLE`, for the first cell and the file's properties,
- `RANK`, its place in the reading order,
- `fill(sheet)`, which writes the cells of an `ExampleSheet`. It leaves row 2 free, and is called again
  for the sheet of plain values.

The file takes the module's name, with hyphens for underscores.
"""
