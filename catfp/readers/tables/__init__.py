"""Tables, with the numbers and dates in them, as people save them."""
