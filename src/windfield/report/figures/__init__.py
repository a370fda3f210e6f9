"""Figures as Plotly specifications: plain dictionaries, which are quick to build and to embed."""
