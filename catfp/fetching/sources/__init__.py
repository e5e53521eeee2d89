"""The services that catfp downloads from."""
