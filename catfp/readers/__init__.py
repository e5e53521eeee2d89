"""Turn files into footprints, stations, zones and exposure, in m/s and degrees."""
