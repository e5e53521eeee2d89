"""The files of station networks, as their producers publish them."""
