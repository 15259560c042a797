"""Curves of bifurcations in two parameters, their special points, and the regions between them."""
