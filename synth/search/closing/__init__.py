"""Finding the endings by which the pages of a code for rows alone join."""
