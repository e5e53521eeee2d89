"""The plots and the page that report on a run."""
