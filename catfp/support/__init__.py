"""What every part needs: messages, settings, limits, threads and checksums."""
