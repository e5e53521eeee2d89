"""A catalogue's gusts behind one interface, and the return periods that follow. No files."""
