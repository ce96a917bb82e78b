"""Between the link and real radios: levels, recordings and sockets."""
