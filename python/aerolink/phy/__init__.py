"""Signal processing on arrays: coding, OFDM, estimation, precoding, detection, synchronisation."""
