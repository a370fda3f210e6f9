"""The statistics of one series: distributions, roses, profiles and shear."""
