"""From shots to a dispersion image: wavelet coefficients, covariance stacks and their scans."""
