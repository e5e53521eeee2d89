"""Download a storm's inputs. No other package uses the network."""
