"""What the columns of a table of specimen tests mean. What is not understood is put to the user."""
