"""The project file, and the job that it describes."""
