"""The sgp-ipp command."""
