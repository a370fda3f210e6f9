"""Arrays in, arrays out, nothing about wind: covariances, variograms, kriging, regression."""
