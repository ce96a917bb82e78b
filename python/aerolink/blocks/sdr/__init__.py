"""SDRs, through GNU Radio's stock UHD and Soapy blocks."""
