"""From bytes to constellation symbols and back: CRC, LDPC, mapping and demapping."""
