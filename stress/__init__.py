"""Random epidemic models, on which the package's answers are compared with exact algebra and with each other."""
