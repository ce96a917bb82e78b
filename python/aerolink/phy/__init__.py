"""OFDM, the frame, synchronisation, estimation, precoding and detection, on arrays."""
