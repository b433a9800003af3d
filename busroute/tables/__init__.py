"""People's tables, however they were saved.

    text, csv_file, formats   opening a file: bytes to lines, lines to cells, and any format in chunks
    headers                   finding the header, and the column for each name or role
    cells, respelling         text and names, and what spreadsheets do to them
    numbers                   one cell or a whole column as numbers
    times, moments            one cell as a date or a time, and a whole column by the same rules
    places, zones             from coordinates or a zone to a junction
    columns                   a table in which a bad cell is a fault
    tally                     a table in which a bad row is dropped, and the account of such rows

Only `moments` and `zones` need the libraries of the `import` extra in order to load.
"""
