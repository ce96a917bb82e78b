title: gr-aerolink
version: 0.1.0
brief: A broadband air-to-air MIMO-OFDM link, from theory to decoded bits and SDRs
tags: [sdr, ofdm, massive-mimo, precoding, ldpc, adaptive-coding-and-modulation, aeronautical]
author: [The gr-aerolink developers]
copyright_owner: [The gr-aerolink developers]
license: GPL-3.0-or-later
gr_supported_version: ["3.10"]
description: |-
  Simulates and transmits an OFDM link between aircraft with many antennas: a Rician channel with interferers,
  MMSE estimation, regularised zero-forcing, 5G NR LDPC codes, and modes chosen by distance.
