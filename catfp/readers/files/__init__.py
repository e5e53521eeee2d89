"""The bytes and text of input files, whatever they hold."""
